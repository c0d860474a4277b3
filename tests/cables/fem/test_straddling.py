"""Cables that lie across an interface, the surface or a polygon's outline."""

import numpy as np
import pytest
from support import MU_0, cables, error, fault, wire

import earthreturn as er

THICK = wire(0.04, 0.05)


@pytest.fixture(params=["with gmsh", "without"])
def mesher(request, monkeypatch):
    if request.param == "without":
        monkeypatch.setenv("EARTHRETURN_NO_GMSH", "1")


def assert_within_estimate(result, reference):
    assert result.converged
    assert (error(result.Z, reference) <= result.error_estimate).all()


@pytest.mark.parametrize("level", [0.951, 0.98, 1.0, 1.0495])
def test_an_interface_between_equal_soils_changes_nothing(level, mesher):
    whole = er.Case([er.Layer(0.3)], [50, 1e6], cables(THICK, (0, 1), (0.1, 1), (0.5, 1.03)))
    cut = whole.replace(soil=[er.Layer(0.3, level), er.Layer(0.3)])
    assert_within_estimate(er.impedance(cut, "fem"), er.impedance(whole, "multipole").Z)


@pytest.mark.parametrize(
    "points",
    [
        [(-1, 0.5), (0.01, 0.5), (0.01, 2), (-1, 2)],
        [(0, 1), (2, 0.2), (2, 3)],
        [(-1, 0.99), (1, 0.99), (1, 1.01), (-1, 1.01)],
    ],
    ids=["a side", "a corner on the axis", "a thin slab"],
)
def test_nor_does_a_polygon_of_the_same_soil(points, mesher):
    whole = er.Case([er.Layer(1)], [50, 1e6], cables(THICK, (0, 1), (-0.3, 1.2)))
    cut = whole.replace(polygons=[er.Polygon(points, 1)])
    assert_within_estimate(er.impedance(cut, "fem"), er.impedance(whole, "multipole").Z)


@pytest.mark.parametrize("depth", [0, 2], ids=["the surface", "an interface"])
def test_a_thin_wire_on_a_boundary_has_the_integral_of_a_filament_there(depth):
    soil = er.Soil([er.Layer(0.2, 2), er.Layer(30)])
    case = er.Case(soil, [50, 1e4], cables(wire(1e-4, None), (0, depth), (3, 1)))
    mutual = er.impedance(case, "fem", 1e-6).Z[:, 0, 1]
    np.testing.assert_allclose(
        mutual, er.earth_impedance([50, 1e4], 3, depth + 1e-9, 1, soil), 1e-6
    )


def test_two_wires_on_a_permeable_half_space_see_the_harmonic_mean():
    """The field of a line current on the interface stays circular, with μ = 2μ₁μ₂/(μ₁ + μ₂)."""
    soil = [er.Layer(1e5, 1000), er.Layer(1e5, mu_r=4)]
    places = (0, 1000), (1, 1000), (3, 1000)
    z = er.impedance(er.Case(soil, 50, cables(wire(1e-3, None), *places)), "fem").Z[0]
    inductance = (z[0, 1] - z[0, 2]).imag / (2 * np.pi * 50)
    assert inductance == pytest.approx(1.6 * MU_0 / (2 * np.pi) * np.log(3), rel=1e-4)


def test_a_cable_half_sunk_in_the_seabed_lies_between_one_on_it_and_one_under_it():
    case = fault("half-buried")
    (cable,) = case.cables
    on_it, under_it = (
        er.impedance(case.replace(cables=[cable.replace(depth=depth)]), "multipole").Z
        for depth in (50 - 0.057, 50 + 0.057)
    )
    found = er.impedance(case, "fem", 1e-6).Z
    assert error(on_it, under_it) > 1e-4
    assert error(found, (on_it + under_it) / 2) < 0.02 * error(on_it, under_it)


def test_the_losses_in_both_layers_add_up_to_the_resistance():
    case = fault("half-buried")
    losses = er.fields(case, {"A.core": 1}, 50).losses
    assert losses["layer 1"] > losses["layer 2"] > 0
    resistance = er.impedance(case, "fem").Z[0, 0, 0].real
    assert sum(losses.values()) == pytest.approx(resistance, rel=2e-4)


@pytest.mark.parametrize("method", ["integral", "multipole"])
def test_the_other_methods_name_the_cable_and_the_way_out(method):
    with pytest.raises(er.InputError, match=r"'A' straddles the interface.*use the method 'fem'"):
        er.impedance(fault("half-buried"), method)


def test_an_ideal_earth_gives_no_admittance_for_a_cable_in_the_surface():
    case = er.Case([er.Layer(100)], 50, cables(THICK, (0, 0.01)))
    with pytest.raises(er.InputError, match="--earth-admittance exact"):
        er.line(case, "fem")
    # The soil screens nearly all of the jacket, whose own capacitance is the upper bound.
    found = er.line(case, "fem", earth_admittance="exact").Y[0, 0, 0].imag
    buried = er.line(case.replace(cables=cables(THICK, (0, 1))), "fem").Y[0, 0, 0].imag
    assert 0.5 * buried < found < buried


def test_wires_that_touch_a_foil_are_meshed_for_their_field(mesher):
    rings = [
        er.Ring(0.013, resistivity=2e-8),
        er.Ring(0.0193, eps_r=2.3),
        er.Ring(thickness=0.0012, resistivity=1.8e-8, wires=3, name="screen"),
        er.Ring(thickness=2e-4, resistivity=2.8e-8, name="screen"),
        er.Ring(thickness=0.002, eps_r=2.3),
    ]
    case = er.Case([er.Layer(100)], 50, cables(er.Design(rings), (0, 1)))
    losses = er.fields(case, {"A.screen": 1}, 50).losses
    resistance = er.impedance(case, "multipole").Z[0, 1, 1].real
    assert sum(losses.values()) == pytest.approx(resistance, rel=1e-4)
