"""The spline over frequency meets its tolerance, with an estimate above its error."""

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

import earthreturn as er
from earthreturn.core import sampling
from earthreturn.core.conventions import impedance_error

S = 2j * np.pi * np.geomspace(0.1, 1e7, 400)


def counted(exact, error=0.0):
    solved = []

    def solve(rows):
        solved.extend(rows)
        return exact[rows], np.full(len(rows), error)

    return solve, solved


def test_the_estimate_is_that_of_leaving_each_node_out():
    nodes = np.cumsum(np.random.default_rng(0).uniform(0.5, 1, 14))
    values = (2 + np.sin(nodes))[:, None] + 0j
    misses = np.zeros(len(nodes))
    for n in range(1, len(nodes) - 1):
        others = make_interp_spline(np.delete(nodes, n), np.delete(values, n), 7)
        misses[n] = abs(others(nodes[n]) / values[n, 0] - 1) / sampling._LEFT_OUT
    found = sampling._errors_between(nodes, values, sampling._against_the_largest)
    np.testing.assert_allclose(found, np.maximum(misses[1:], misses[:-1]), rtol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_seeded_network_is_within_its_estimate(seed):
    random = np.random.default_rng(seed)
    s = random.permutation(S) + random.choice([0, 100])
    corners, tolerance = 10 ** random.uniform(0, 7, 6), 10 ** random.uniform(-7, -3)
    exact = (s[:, None] / (s[:, None] + corners) @ corners**0.5 + np.sqrt(s))[:, None]
    solve, solved = counted(exact, tolerance / 4)
    found, error = sampling.interpolated(solve, s, tolerance)
    assert (np.abs(found / exact - 1)[:, 0] <= error).all()
    assert error.max() <= tolerance
    assert len(solved) == len(set(solved)) < len(s) / 3


def test_a_wave_is_solved_wherever_it_turns_too_fast():
    exact = (2 + np.exp(-S * 3e-6))[:, None]
    solve, solved = counted(exact)
    found, _ = sampling.interpolated(solve, S, 1e-5)
    assert np.abs(found / exact - 1).max() <= 1e-5
    assert set(range(370, 400)) <= set(solved) and len(solved) < 200


def test_few_frequencies_are_all_solved():
    solve, solved = counted(S[::40, None])
    sampling.interpolated(solve, S[::40], 1e-3)
    assert solved == list(range(10))


@pytest.mark.parametrize("method", ["multipole", "fem"])
def test_a_dense_sweep_of_z_and_y_is_what_each_frequency_gives_alone(method):
    case = er.load_case("example:flat-two-layer")
    case = case.replace(cables=case.cables[:2], frequencies=np.geomspace(1e2, 1e5, 61))
    dense = er.line(case, method, 1e-4, earth_admittance="exact")
    few = case.replace(frequencies=case.frequencies[1::10])
    exact = er.line(few, "multipole", earth_admittance="exact")
    assert (impedance_error(dense.Z[1::10], exact.Z) <= dense.error_estimate[1::10]).all()
    errors = np.abs(dense.Y[1::10] - exact.Y).max(axis=(1, 2)) / np.abs(exact.Y).max(axis=(1, 2))
    assert (errors <= dense.admittance_error[1::10]).all()
    assert dense.converged
