import subprocess
import sys

import numpy as np
import pytest
from support import IMPEDANCE_CASES, as_complex, cables, error, load, random_cable_case, wire

import earthreturn as er
from earthreturn.cables.fem.meshing.build import build_mesh
from earthreturn.cables.fem.solve import impedance_at_order
from earthreturn.triangulation import gmsh_fill


def assert_holds(result, exact, tolerance):
    assert result.converged
    assert (error(result.Z, exact) <= result.error_estimate).all()
    assert (result.error_estimate <= tolerance).all()


@pytest.mark.parametrize("tolerance", [1e-4, 1e-6])
@pytest.mark.parametrize("name", IMPEDANCE_CASES)
@pytest.mark.filterwarnings("ignore:the air's displacement current")
def test_field_matrices_meet_the_tolerance_and_the_estimate(name, tolerance):
    case, answer = load("impedance", name)
    assert_holds(er.impedance(case, "fem", tolerance), as_complex(answer["field"]), tolerance)


@pytest.mark.parametrize("name", ["flat-two-layer", "touching-trefoil"])
def test_without_gmsh(name, monkeypatch):
    monkeypatch.setattr(gmsh_fill, "_libraries", lambda: None)
    case, answer = load("impedance", name)
    assert_holds(er.impedance(case, "fem"), as_complex(answer["field"]), 1e-4)


def test_gmsh_is_used_where_it_loads(monkeypatch):
    if gmsh_fill._libraries() is None:
        pytest.skip("gmsh does not load here")
    case, _ = load("impedance", "touching-trefoil")
    with_gmsh = build_mesh(case, np.array([50.0]), 1e-4)
    monkeypatch.setenv("EARTHRETURN_NO_GMSH", "1")
    assert not np.array_equal(with_gmsh.points, build_mesh(case, np.array([50.0]), 1e-4).points)


@pytest.mark.parametrize("seed", range(5))
def test_random_cables_against_the_multipole_solution(seed):
    case = random_cable_case(seed)
    assert_holds(er.impedance(case, "fem"), er.impedance(case, "multipole").Z, 1e-4)


@pytest.mark.parametrize(
    "layer",
    [
        er.Layer(100),
        er.Layer(2000, eps_r=10),
        er.Layer(3000, dispersion="cigre"),
        er.Layer(3000, dispersion="longmire-smith"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*as a filament")
@pytest.mark.filterwarnings("ignore:the air's displacement current")
def test_a_dense_sweep_on_the_reduced_basis(layer):
    case = er.load_case("example:sheathed-flat").replace(
        soil=[layer], frequencies={"from": 1, "to": 1e7, "per_decade": 6}
    )
    exact = er.impedance(case, "multipole").Z
    assert_holds(er.impedance(case, "fem"), exact, 1e-4)
    assert error(er.impedance(case).Z, exact).max() < 0.03


@pytest.mark.filterwarnings("ignore:.*as a filament")
def test_it_tends_to_the_integral_as_conductors_become_thin():
    soil = [er.Layer(20, 1.5), er.Layer(2, 2, mu_r=2), er.Layer(500)]
    differences = []
    for radius in (0.016, 0.004, 0.001):
        case = er.Case(
            soil, [1e5, 1e7], cables(wire(radius, None), (0, 1), (0.4, 1.9), (1, -0.8), (0.3, 1))
        )
        differences.append(error(er.impedance(case, "fem", 1e-5).Z, er.impedance(case).Z).max())
    assert differences[0] > 3 * differences[1] > 9 * differences[2]
    assert differences[2] < 1e-3


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_error_falls_as_the_cell_size_to_twice_the_order(order):
    case = er.Case([er.Layer(1)], 1e5, cables(wire(0.05, None, 1e-3), (0, 1)))
    exact = er.impedance(case, "multipole", 1e-9).Z
    # Coarser meshes converge faster still, before the rate settles.
    trials = [er.fem_trial(case, order, density) for density in (3, 6)]
    sizes, errors = [count**-0.5 for _, count in trials], [error(z, exact)[0] for z, _ in trials]
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(2 * order, rel=0.1)


def test_condensed_cables_equal_filled_ones():
    case, _ = load("impedance", "pipeline")
    f = np.array([50.0, 1e5])
    filled, condensed = (
        impedance_at_order(case, build_mesh(case, f, 1e-6, watched), f, 6).z
        for watched in (np.empty(0), None)
    )
    assert error(filled, condensed).max() < 1e-6


def test_a_cable_may_rest_on_an_interface_and_another_on_the_surface():
    case = er.Case(
        [er.Layer(5, 1), er.Layer(500)], [50, 1e6], cables(wire(), (0, 0.98), (0.3, 0.02))
    )
    assert_holds(er.impedance(case, "fem"), er.impedance(case, "multipole", 1e-7).Z, 1e-4)


def test_a_missed_tolerance_is_said():
    case = er.Case([er.Layer(100)], 50, cables(wire(), (0, 1)))
    with pytest.warns(er.AccuracyWarning, match="misses the tolerance of 1e-12"):
        result = er.impedance(case, "fem", 1e-12)
    assert not result.converged
    assert error(result.Z, er.impedance(case, "multipole", 1e-9).Z) < result.error_estimate < 1e-7


@pytest.mark.skipif(sys.platform == "win32", reason="is about a POSIX signal")
def test_meshing_on_any_thread_leaves_a_broken_pipe_an_exception():
    script = """
import concurrent.futures, os, earthreturn as er
case = er.load_case("example:flat").replace(frequencies=50)
concurrent.futures.ThreadPoolExecutor().submit(er.fem_trial, case, 1).result()
reader, writer = os.pipe()
os.close(reader)
os.write(writer, b"x")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "BrokenPipeError" in done.stderr
