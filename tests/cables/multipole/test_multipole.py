import warnings

import numpy as np
import pytest
from support import IMPEDANCE_CASES, MU_0, as_complex, cables, error, load, wire

import earthreturn as er


@pytest.mark.parametrize("name", IMPEDANCE_CASES)
@pytest.mark.filterwarnings("ignore:the air's displacement current")
def test_field_matrices(name):
    case, answer = load("impedance", name)
    result = er.impedance(case, "multipole", 1e-8)
    errors = error(result.Z, as_complex(answer["field"]))
    assert result.converged
    assert errors.max() < max(1e-8, answer["field_uncertainty"])


@pytest.mark.filterwarnings("ignore:the air's displacement current")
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


@pytest.mark.parametrize("seed", range(6))
def test_cables_in_different_layers_and_in_the_air_agree_with_the_finite_elements(seed):
    random = np.random.default_rng(seed)
    resistivities = 10 ** random.uniform(-0.7, 4, 3)
    soil = [
        er.Layer(resistivities[0], 0.5, eps_r=10),
        er.Layer(resistivities[1], 1.0, mu_r=random.choice([1, 5])),
        er.Layer(resistivities[2]),
    ]
    # Each lies close to a boundary, and so to its neighbour beyond it.
    depths = [-0.08, 0.43, 0.6, 1.58]
    places = [(random.uniform(-0.2, 0.2), depth) for depth in depths]
    case = er.Case(soil, [50, 10 ** random.uniform(3, 6)], cables(wire(0.05, 0.06), *places))
    multipole = er.impedance(case, "multipole")
    assert multipole.converged
    assert error(multipole.Z, er.impedance(case, "fem", 1e-6).Z).max() < 1e-6


def test_thin_wires_in_three_media_tend_to_the_integral():
    soil = [er.Layer(10, 2), er.Layer(99)]
    case = er.Case(soil, [50, 1e6], cables(wire(1e-4, None), (0, 1), (1, 3), (-2, -5)))
    assert error(er.impedance(case, "multipole").Z, er.impedance(case).Z).max() < 1e-7


def test_the_earths_admittance_across_media_agrees_with_the_finite_elements():
    soil = [er.Layer(300, 1, eps_r=10), er.Layer(30, eps_r=20)]
    case = er.Case(soil, [1e3, 1e5], cables(wire(0.03, 0.05), (0, 0.9), (0.1, 1.1), (0, -0.2)))
    with warnings.catch_warnings(action="ignore"):
        by_fem = er.line(case, "fem", 1e-6, earth_admittance="exact").Y
        by_multipole = er.line(case, "multipole", earth_admittance="exact").Y
    assert error(by_fem, by_multipole).max() < 1e-6
