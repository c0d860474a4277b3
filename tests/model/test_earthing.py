import mpmath
import numpy as np
import pytest
from support import rod

import earthreturn as er


def length(wires):
    return sum(np.linalg.norm(np.diff(wire.points, axis=0), axis=1).sum() for wire in wires)


def wires(**keys):
    return er.Case([er.Layer(100)], **keys).all_wires


def resistance(case):
    return er.leakage(case).networks[0].resistance


def test_a_grid_has_each_line_once():
    assert length(wires(grids=[er.Grid(7, 0.5, 0.005, (70, 70))])) == pytest.approx(1540)
    assert length(wires(grids=[er.Grid((8, 100), 0.5, 0.005, (20, 10))])) == pytest.approx(80)
    # IEEE Std 80, Annex B.4: an L of 70 m by 105 m with 1575 m of conductor.
    outline = [(0, 0), (70, 0), (70, 35), (35, 35), (35, 105), (0, 105)]
    assert length(wires(grids=[er.Grid(7, 0.5, 0.005, outline=outline)])) == pytest.approx(1575)


def test_rods_follow_an_edge_from_its_depth():
    grid = er.Grid(10, 0.6, 0.005, (30, 10), name="yard")
    rods = wires(grids=[grid], rods=[er.Rods(3, 0.008, around="yard", spacing=12)])[-8:]
    assert {rod.points[0] for rod in rods} == {
        (x, y, 0.6) for x in (0, 10, 20, 30) for y in (0, 10)
    }
    assert {rod.points[1][2] for rod in rods} == {3.6}


def test_a_ring_has_the_resistance_of_a_circle():
    # A thin torus, and its image as two coaxial circles.
    radius, wire, depth = 10, 0.005, 0.8
    m = radius**2 / (radius**2 + depth**2)
    image = float(mpmath.sqrt(m) * mpmath.ellipk(m))
    exact = 100 / (4 * np.pi**2 * radius) * (np.log(8 * radius / wire) + image)
    case = er.Case(
        [er.Layer(100)],
        rings=[er.Loop(2 * radius, depth, wire)],
        injections=[er.Injection((radius, 0, depth), 1)],
    )
    assert resistance(case) == pytest.approx(exact, rel=5e-4)


@pytest.mark.parametrize("m", [1e-6, 0.01, 0.05, 0.1, 0.2, 0.35, 0.5])
def test_a_strip_has_the_radius_of_its_conformal_map(m):
    # The sides of the rectangle onto which the outside of a unit circle maps (Bickley 1934).
    thickness, width = (
        float(4 * (mpmath.ellipe(x) - (1 - x) * mpmath.ellipk(x))) for x in (m, 1 - m)
    )
    strip = er.Wire([(0, 0, 9), (99, 0, 9)], strip={"width": width, "thickness": thickness})
    assert strip.radius == pytest.approx(1, rel=0.02)


def test_concrete_like_the_soil_leaves_a_long_rod_as_it_was():
    encased = rod(30, 0.01, concrete={"radius": 0.1, "resistivity": 100})
    assert resistance(encased) == pytest.approx(resistance(rod(30, 0.01)), rel=5e-3)


def test_a_link_is_a_resistance_in_series():
    alone = resistance(rod())
    far = er.Wire([(1e6, 0, 0), (1e6, 0, 3)], 0.008)
    case = rod().replace(wires=[*rod().wires, far], links=[er.Link([(0, 0, 0), (1e6, 0, 0)], 20)])
    assert resistance(case) == pytest.approx(1 / (1 / alone + 1 / (alone + 20)), rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"grids": [{"outline": [(0, 0), (9, 9), (9, 0), (0, 9)]}]}, "do not cross"),
        ({"grids": [{}]}, "either a size or an outline"),
        ({"grids": [{"size": (1e7, 1e7)}]}, "wires in a grid"),
        ({"rods": [{"around": "yard", "length": 3, "radius": 0.01}]}, "grid or ring"),
        ({"safety": {"standard": "ieee80", "duration": 1, "body": 60}}, "50 or 70"),
    ],
)
def test_bad_entries_are_refused_by_name(keys, cause):
    grids = [{"spacing": 5, "depth": 0.5, "radius": 0.005} | x for x in keys.get("grids", [])]
    with pytest.raises(er.InputError, match=cause):
        wires(**keys | {"grids": grids})


def test_grounds_and_sweeps_reach_a_grid():
    case = er.Case(
        [er.Layer(100)],
        grids=[er.Grid(10, 0.5, 0.005, (10, 10))],
        grounds=[er.Ground((10, 10, 0.5), 30)],
        injections=[er.Injection((0, 0, 0.5), 1)],
    )
    table = er.sweep(case, {"grids[0].spacing": [10, 5]}).table
    coarse, fine = filter(None, table["resistance"])
    assert fine < coarse == pytest.approx(resistance(case))


def test_an_argument_that_is_given_twice_is_refused():
    with pytest.raises(TypeError, match="radius"):
        er.Wire([(0, 0, 1), (1, 0, 1)], 0.01, radius=0.02)


def test_the_resistance_is_that_of_the_metal_within_thick_insulation():
    wire = er.Wire([(0, 0, 1), (1, 0, 1)], 0.02, resistivity=2e-8, metal_radius=0.005)
    assert wire.dc_resistance == pytest.approx(2e-8 / (np.pi * 0.005**2))


def test_rods_pass_their_bond_and_touchable_to_each_wire():
    posts = er.Rods(0.8, 0.03, at=[(0, 0), (3, 0), (6, 0)], bond="fence", touchable=False)
    case = er.Case([er.Layer(100)], rods=[posts], injections=[er.Injection((0, 0, 0), 1)])
    assert {(wire.bond, wire.touchable) for wire in case.all_wires} == {("fence", False)}
    assert len(er.leakage(case).networks) == 1
