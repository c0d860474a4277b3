import numpy as np
import pytest
from support import IMPEDANCE_CASES, MU_0, as_complex, cables, error, load, wire

import earthreturn as er


@pytest.mark.parametrize("name", IMPEDANCE_CASES)
def test_field_matrices(name):
    case, answer = load("impedance", name)
    result = er.impedance(case, "multipole", 1e-8)
    errors = error(result.Z, as_complex(answer["field"]))
    assert result.converged
    assert errors.max() < max(1e-8, answer["field_uncertainty"])


def test_the_wave_at_10_mhz_agrees_with_the_finite_elements():
    case = load("impedance", "permittivity")[0].replace(frequencies=1e7)
    assert error(er.impedance(case, "multipole", 1e-9).Z, er.impedance(case, "fem", 1e-8).Z) < 1e-8


def test_perfect_conductors_give_the_two_wire_line():
    pair = cables(wire(0.01, None, 1e-12), (0, 1), (0.025, 1))
    z = er.impedance(er.Case([er.Layer(1e9)], 1e7, pair), "multipole").Z[0]
    loop = z[0, 0] + z[1, 1] - 2 * z[0, 1]
    # The skin's own reactance equals its resistance.
    assert (loop.imag - loop.real) / (2e7 * np.pi) == pytest.approx(
        MU_0 / np.pi * np.arccosh(1.25), rel=1e-7
    )


@pytest.mark.parametrize(("depth", "message"), [(-5, "'B' in the air"), (3, "different layers")])
def test_it_refuses_cables_that_share_no_layer(depth, message):
    case = er.Case([er.Layer(10, 2), er.Layer(99)], 50, cables(wire(), (0, 1), (1, depth)))
    with pytest.raises(er.InputError, match=message):
        er.impedance(case, "multipole")
