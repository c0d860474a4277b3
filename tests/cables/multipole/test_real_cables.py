"""Wires, cores and pipes by the multipole method."""

import numpy as np
import pytest
from support import MU_0, REAL_CABLES, as_complex, cables, error, load, random_real_case, wire

import earthreturn as er
from earthreturn.core.conventions import impedance_error


@pytest.mark.parametrize("name", [name for name in REAL_CABLES if "sectors" not in name])
@pytest.mark.filterwarnings("ignore:the steel wires of .* have no lay_length")
def test_the_references(name):
    case, answer = load("cables", name)
    result = er.impedance(case, "multipole", 1e-6)
    assert result.converged
    assert error(result.Z, as_complex(answer["field"])).max() < 1e-6


# In the first four, the wires' ripple reaches a neighbour, and lies above the first orders.
@pytest.mark.parametrize("seed", [0, 11, 15, 18, 4, 19, 23, 27])
def test_the_estimate_is_above_the_error_and_the_laws_hold(seed):
    case = random_real_case(seed)
    result = er.impedance(case, "multipole", 1e-4)
    z = er.impedance(case, "multipole", 1e-6).Z
    assert (impedance_error(result.Z, z) < result.error_estimate).all()
    assert error(z.transpose(0, 2, 1), z).max() < 1e-8
    assert (np.linalg.eigvalsh(z.real) > 0).all()


def screened(**keys):
    screen = er.Ring(name="screen", thickness=0.002, wires=6, resistivity=2e-8, **keys)
    return er.Design([*wire().rings, screen, er.Ring(0.025)])


def test_at_low_frequency_wires_have_the_inductance_of_their_mean_distances():
    case = er.Case([er.Layer(100)], 0.1, cables(screened(), (0, 1)))
    z = er.impedance(case, "multipole").Z[0]
    loop = z[0, 0] + z[1, 1] - 2 * z[0, 1]
    ring = (6 * 0.001 * np.exp(-0.25) * 0.021**5) ** (1 / 6)
    expected = MU_0 / (2 * np.pi) * np.log(0.021**2 / (0.01 * np.exp(-0.25) * ring))
    assert loop.imag / (0.2 * np.pi) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("twisted", [True, False])
def test_a_ring_is_its_wires_laid_one_by_one(twisted):
    places = 1j - 0.021j * np.exp(2j * np.pi * np.arange(6) / 6)
    beside = er.Cable("N", wire(), 0.04, 1.03)
    loose = [er.Cable(f"w{n}", wire(0.001, None), p.real, p.imag) for n, p in enumerate(places)]
    soil = [er.Layer(1e5)]
    one_by_one = er.Case(soil, 1e4, [er.Cable("A", wire(0.01, None), 0, 1), *loose, beside])
    z = er.impedance(one_by_one, "multipole").Z[0]
    member = np.eye(3)[[0, 1, 1, 1, 1, 1, 1, 2]]
    if twisted:
        shares = member / member.sum(axis=0)
        expected = shares.T @ z @ shares
    else:
        expected = np.linalg.inv(member.T @ np.linalg.solve(z, member))
    ring = er.Case(soil, 1e4, [er.Cable("A", screened(twisted=twisted), 0, 1), beside])
    assert error(er.impedance(ring, "multipole").Z, expected[None]) < 1e-7
