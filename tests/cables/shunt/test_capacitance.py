"""Y of any cross-section, with the earth as an ideal electrode."""

import numpy as np
import pytest
from support import EPS_0, cables, error, load, random_real_case, wire

import earthreturn as er
from earthreturn.cables.shunt.admittance import admittance

SOIL = [er.Layer(100)]


def capacitance(case):
    return admittance(case, np.array([100j]))[0] / 100j


@pytest.mark.parametrize("name", ["four-sectors", "pipe-type"])
def test_the_references(name):
    case, answer = load("cables", name)
    assert error(capacitance(case)[None], np.array([answer["C"]])) < 1e-4


def test_a_wire_off_the_axis_of_a_pipe():
    pipe = er.Design(
        [er.Ring(0.1, eps_r=2), er.Ring(0.11, resistivity=2e-7), er.Ring(0.12, eps_r=3)]
    )
    case = er.Case(
        SOIL, 50, [er.Cable("W", wire(0.02, None), 0.03, 1.06), er.Cable("P", pipe, 0, 1)]
    )
    inner = 4 * np.pi * EPS_0 / np.arccosh((0.1**2 + 0.02**2 - 0.0045) / (2 * 0.1 * 0.02))
    outer = 6 * np.pi * EPS_0 / np.log(0.12 / 0.11)
    expected = [[inner, -inner], [-inner, inner + outer]]
    np.testing.assert_allclose(capacitance(case), expected, rtol=2e-5)


def test_bare_wires_that_almost_touch_high_in_the_air():
    case = er.Case(SOIL, 50, cables(wire(0.01, None), (0, -500), (0.021, -500)))
    elastance = np.linalg.inv(capacitance(case))
    loop = elastance[0, 0] + elastance[1, 1] - 2 * elastance[0, 1]
    assert 1 / loop == pytest.approx(np.pi * EPS_0 / np.arccosh(1.05), rel=2e-5)


def test_touching_overhead_cores_with_insulation_like_air_are_bare_wires():
    like_air = er.Design([er.Ring(0.01, resistivity=2e-8), er.Ring(0.012, eps_r=1)])
    places = (0, -8), (0.024, -8)
    bare = capacitance(er.Case(SOIL, 50, cables(wire(0.01, None), *places)))
    np.testing.assert_allclose(
        capacitance(er.Case(SOIL, 50, cables(like_air, *places))), bare, 1e-4
    )


def test_thin_wires_in_even_insulation_are_line_charges():
    rings = [er.Ring(0.001, resistivity=2e-8), er.Ring(0.02, eps_r=2)]
    rings += [er.Ring(thickness=2e-5, wires=5, resistivity=2e-8, eps_r=2), er.Ring(0.03, eps_r=2)]
    places = np.r_[0, 0.02001 * np.exp(2j * np.pi * np.arange(5) / 5)]
    distance = np.abs(places[:, None] - places) + np.diag([0.001] + [1e-5] * 5)
    to_image = np.abs(0.03**2 - places[:, None] * places.conj()) / 0.03
    member = np.eye(2)[[0, 1, 1, 1, 1, 1]]
    expected = 4 * np.pi * EPS_0 * member.T @ np.linalg.solve(np.log(to_image / distance), member)
    found = capacitance(er.Case(SOIL, 50, cables(er.Design(rings), (0, 1))))
    np.testing.assert_allclose(found, expected, rtol=2e-5)


@pytest.mark.filterwarnings("ignore:.*no eps_r")
@pytest.mark.parametrize("seed", [0, 4, 6, 8, 23, 29])
def test_seeded_cables_give_a_maxwell_matrix(seed):
    found = capacitance(random_real_case(seed))
    rounding = 1e-7 * np.abs(found).max()
    assert not found.imag.any()
    np.testing.assert_allclose(found, found.T, atol=rounding)
    assert (found.real[~np.eye(len(found), dtype=bool)] < rounding).all()
    assert (found.real.sum(axis=1) > -rounding).all()


def test_a_mesh_of_a_cable_has_its_coaxial_capacitance(tmp_path):
    case = er.Case(SOIL, 50, cables(wire(), (0, 1)))
    er.save_mesh(case, tmp_path / "own.msh")
    regions = {
        "air": {},
        "layer 1": {"resistivity": 100},
        "A.core": {"resistivity": 2e-8, "conductor": "A"},
        "A ring 2": {"eps_r": 2.3},
    }
    own = er.Case(frequencies=50, mesh={"file": str(tmp_path / "own.msh"), "regions": regions})
    found = er.line(own, "fem").Y[0, 0, 0].imag / (100 * np.pi)
    assert found == pytest.approx(2.3 * 2 * np.pi * EPS_0 / np.log(2), rel=1e-3)


def test_loose_cores_get_a_note_and_bare_metal_in_the_soil_must_be_earthed():
    assert "surrounded by soil" in er.line(er.Case(SOIL, 50, cables(wire(), (0, 1)))).notes[-1]
    with pytest.raises(er.InputError, match="touches the soil"):
        er.line(er.Case(SOIL, 50, cables(wire(0.01, None), (0, 1))))


def test_overhead_cables_that_would_not_fit_in_memory_are_refused():
    design = er.load_case("example:concentric-neutral").designs["cn"]
    radius = er.Case(SOIL, 50, cables(design, (0, -2))).layout.radii[0]
    row = [er.Cable(f"C{n}", design, 2.01 * radius * n, -2) for n in range(48)]
    case = er.Case(SOIL, 50, row)
    with pytest.raises(er.InputError, match="48 overhead cables"):
        capacitance(case)
