"""The estimate where a good conductor lies far off, and for what is small beside the rest."""

import numpy as np
import pytest
from support import cables, error, fault, wire

import earthreturn as er
from earthreturn.cables.fem import solve


def assert_estimate_holds(result, exact):
    resistance = np.abs(np.einsum("fii->fi", result.Z.real / exact.real) - 1).max(axis=1)
    assert result.converged
    assert (np.maximum(error(result.Z, exact), resistance) <= result.error_estimate).all()


def test_a_deep_conductive_layer():
    case = fault("deep-conductive-layer")
    exact = er.impedance(case, "multipole").Z
    assert exact[0, 0, 0] == pytest.approx(0.177068 + 2.226391j, abs=1e-6)
    assert_estimate_holds(er.impedance(case, "fem"), exact)


def test_a_deep_conductive_polygon_is_a_layer():
    case = fault("deep-conductive-polygon")
    layered = case.replace(soil=[er.Layer(1e5, 50), er.Layer(0.2)], polygons=())
    assert_estimate_holds(er.impedance(case, "fem"), er.impedance(layered, "multipole").Z)


def test_a_shore_agrees_with_a_far_finer_mesh():
    case = fault("shore").replace(frequencies=1e6)
    case = case.replace(cables=case.cables[:1])
    assert_estimate_holds(er.impedance(case, "fem"), er.impedance(case, "fem", 3e-6).Z)


def test_a_resistance_far_below_its_reactance():
    case = fault("overhead-resistance")
    result = er.impedance(case, "fem")
    # The hills are too far off to matter.
    level = er.impedance(case.replace(surface=None)).Z[0, 0, 0].real
    assert level == pytest.approx(0.04699, abs=5e-6)
    assert result.Z[0, 0, 0].real == pytest.approx(level, rel=1e-4)


def test_the_resistance_over_a_sloping_sea():
    turn, wire_at = np.exp(0.4j), -20j
    level = er.Case([er.Layer(0.3)], 3e6, cables(wire(0.002, None), (0, wire_at.imag)))
    ends, centre = np.array([-3e4, 3e4]) * turn, wire_at * turn
    tilted = level.replace(
        cables=cables(wire(0.002, None), (centre.real, centre.imag)),
        surface=np.c_[ends.real, ends.imag],
    )
    assert_estimate_holds(er.impedance(tilted, "fem"), er.impedance(level).Z)


def test_a_finely_surveyed_surface():
    result = er.impedance(fault("wavy-surface"), "fem")
    assert result.converged
    assert result.Z[0, 0, 0] * 1e3 == pytest.approx(0.08532 + 0.71898j, abs=2e-5)


def test_the_flux_density_many_skin_depths_down():
    case = fault("fields-deep-point")
    result, h = er.fields(case, [1], points=[[0, 12]]), 1e-4
    above, below = er.earth_impedance(1e6, 0, 1, [12 - h, 12 + h], case.soil) / (2e6 * np.pi)
    exact, found = abs(above - below) / (2 * h), np.linalg.norm(result.flux_density)
    assert exact == pytest.approx(7.95e-11, rel=1e-3)
    assert abs(found - exact) < result.flux_density_error[0] < 1e-3 * exact


def test_a_field_that_cancels_is_called_too_faint():
    case = er.load_case("example:sheathed-flat").replace(frequencies=1e3)
    with pytest.warns(er.AccuracyWarning, match=r"at \[5, 3\] is too faint"):
        result = er.fields(case.replace(cables=case.cables[:1]), [1, -1], points=[[5, 3]])
    assert result.converged


def test_a_missed_tolerance_behind_the_currents_is_not_converged(monkeypatch):
    case = er.load_case("example:trefoil")
    case = case.replace(cables=case.cables[:1], bonding=er.Bonding(currents={"A": (100, 0)}))
    assert er.fields(case).converged
    monkeypatch.setattr("earthreturn.cables.multipole.solve.impedance_error", lambda *_: 1.0)
    with pytest.warns(er.AccuracyWarning, match="misses the tolerance"):
        assert not er.fields(case).converged


def test_more_cables_than_the_memory_holds_are_refused_at_once(monkeypatch):
    monkeypatch.setattr(solve, "physical_memory", lambda: 16e9)
    many = [er.Cable(f"c{n}", wire(), 0.3 * (n % 25), 1 + 0.3 * (n // 25)) for n in range(500)]
    with pytest.raises(er.InputError, match="need about 40 GB of memory for 500 cables"):
        er.impedance(er.Case([er.Layer(100)], 50, many), "fem")
