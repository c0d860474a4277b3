"""The shortcuts of a sweep: condensed bubbles, the reduced basis and the correction."""

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve
from support import cables, error, load, wire
from threadpoolctl import threadpool_limits

import earthreturn as er
from earthreturn.cables.fem.meshing.build import build_mesh
from earthreturn.cables.fem.solve import impedance_at_order
from earthreturn.cables.fem.system import System
from earthreturn.core.machine import core_to_spare

SWEEP = {"from": 1, "to": 1e7, "per_decade": 6}


def assert_estimate_holds(case, tolerance, method="multipole"):
    result, exact = er.impedance(case, "fem", tolerance), er.impedance(case, method).Z
    resistance = np.abs(np.einsum("fii->fi", result.Z.real / exact.real) - 1).max(axis=1)
    assert result.converged
    assert (np.maximum(error(result.Z, exact), resistance) <= result.error_estimate).all()


@pytest.mark.parametrize("order", [2, 4])
def test_condensing_the_bubbles_changes_no_solution(order):
    case = er.Case([er.Layer(100)], 50, cables(wire(), (0, 1)))
    system = System(build_mesh(case, np.array([50.0]), 1e-2, np.empty(0)), order)
    (equations,) = system.equations(np.array([100j * np.pi]))
    terms = zip(equations.coefficients[0], system.matrices, strict=True)
    matrix = sum(factor * term for factor, term in terms)
    loads = np.random.default_rng(0).normal(size=(system.size, 2)).astype(complex)
    direct = spsolve(matrix.tocsc(), loads)
    found = equations.factorise(0, real=False)(loads)
    assert np.abs(found - direct).max() < 1e-7 * np.abs(direct).max()


@pytest.mark.parametrize("order", [3, 4])
def test_the_correction_finds_most_of_what_the_next_order_adds(order):
    case, _ = load("impedance", "sheathed-two-layer")
    f = np.array([50, 1e4, 1e6])
    mesh = build_mesh(case, f, 1e-4)
    solved = impedance_at_order(case, mesh, f, order).z
    corrected = impedance_at_order(case, mesh, f, order, by_correction=True)
    assert (error(corrected.z, solved) < 0.2 * error(corrected.uncorrected, solved)).all()


@pytest.mark.parametrize("target", [1e-4, 1e-7])
def test_the_reduced_basis_is_within_its_bound_at_every_frequency(target):
    soil = [er.Layer(300, 3, dispersion="cigre"), er.Layer(2, 20), er.Layer(50, mu_r=5)]
    case = er.Case(soil, 50, cables(wire(), (0, 1), (6, 1)))
    f = np.geomspace(1, 1e5, 41)
    mesh = build_mesh(case, f, 1e-3)
    swept = impedance_at_order(case, mesh, f, 2, target)
    # So few frequencies are each factorised. The highest keeps the cables' own cells the same.
    one_by_one = np.array([impedance_at_order(case, mesh, f[[n, -1]], 2).z[0] for n in range(41)])
    assert (error(swept.z, one_by_one) <= swept.error).all()
    assert swept.error.max() <= target


def test_a_wire_over_a_permeable_conductor():
    soil = [er.Layer(1e4, 5), er.Layer(0.2, mu_r=80)]
    assert_estimate_holds(er.Case(soil, SWEEP, cables(wire(0.002, None), (0, -20))), 1e-4)


@pytest.mark.filterwarnings("ignore:the air's displacement current")
def test_the_resistance_where_the_field_is_a_wave():
    soil = [er.Layer(1e5, 3, eps_r=4), er.Layer(0.5)]
    assert_estimate_holds(er.Case(soil, [3e6, 1e7], cables(wire(), (0, 1))), 1e-3)


@pytest.mark.filterwarnings("ignore:the air's displacement current")
def test_the_resistance_of_high_wires_over_a_wave():
    soil = [er.Layer(280, 15), er.Layer(200, 88), er.Layer(6200, 5, dispersion="cigre")]
    wires = cables(wire(0.0026, 0.0047), (0, -37.5), (10, -37.5))
    assert_estimate_holds(er.Case([*soil, er.Layer(70)], [2e5, 1.1e6, 1.5e6], wires), 1e-5)


def test_a_thin_wire_beside_a_thick_one():
    pair = [er.Cable("A", wire(0.002, 0.004), 0, 1), er.Cable("B", wire(0.1, 0.12), 0.2, 1)]
    assert_estimate_holds(er.Case([er.Layer(100)], SWEEP, pair), 1e-6)


def test_two_threads_give_what_one_gives():
    case = er.Case([er.Layer(100)], SWEEP, cables(wire(), (0, 1), (0.3, 1)))
    with threadpool_limits(1, "blas"):
        assert not core_to_spare()
        alone = er.impedance(case, "fem")
    with threadpool_limits(2, "blas"):
        if not core_to_spare():
            pytest.skip("the threads of this BLAS cannot be set")
        together = er.impedance(case, "fem")
    assert error(together.Z, alone.Z).max() < 1e-9
