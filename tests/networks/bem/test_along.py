"""Values between the nodes of a wire, and the layouts that once missed their tolerance."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from support import DATA, fault, rod

import earthreturn as er

PIPE = fault("coated-pipe-near-rod")


def soil_potential(x, y, depth):
    """Of the rod's 1000 A, leaked evenly: 20 m off, its true spread changes this by 1e-4."""
    distance = np.hypot(x - 500, y)
    angles = np.arcsinh((3 - depth) / distance) + np.arcsinh((3 + depth) / distance)
    return 100 * 1000 / (4 * np.pi * 3) * angles


def test_a_well_coated_pipe_floats_at_the_mean_potential_of_the_soil():
    result, x = er.leakage(PIPE), np.linspace(0, 1000, 401)
    mean = quad(soil_potential, 0, 1000, (20, 1.5), points=[500])[0] / 1000
    along, coating = result.along("pipe", x), mean - soil_potential(x, 20, 1.5)
    np.testing.assert_allclose(along.potential, mean, rtol=1e-3)
    np.testing.assert_allclose(along.coating_voltage, coating, atol=1e-3 * 666)
    leaked = [quad(lambda t: mean - soil_potential(t, 20, 1.5), 0, end)[0] for end in x[::20]]
    current = -2 * np.pi * 0.16 / 1e7 * np.array(leaked)
    np.testing.assert_allclose(along.current[::20], current, atol=1e-3 * np.abs(current).max())
    network = result.networks[1]
    assert network.largest_coating_voltage == pytest.approx(-666, abs=0.7)
    assert network.largest_coating_voltage_at == pytest.approx((500, 20, 1.5), abs=0.5)
    assert result.potential([500, 20, 0]) == pytest.approx(793, abs=0.8)


@pytest.mark.parametrize("coating", [1e4, 100, 0])
@pytest.mark.filterwarnings("ignore:the tolerance of 0.0001")
def test_along_a_bent_pipe_in_layers_holds_its_tolerance(coating):
    points = [(0, 20, 1.5), (490, 20, 1.5), (490, -300, 1.5)]
    pipe = PIPE.wires[1].replace(points=points, coating=coating, resistance=2e-5)
    case = PIPE.replace(wires=[PIPE.wires[0], pipe], soil=[er.Layer(300, 2), er.Layer(30)])
    x = np.random.default_rng(0).uniform(0, 810, 300)
    found, finer = (er.leakage(case, tolerance).along("pipe", x) for tolerance in (1e-3, 1e-4))
    for key in ("potential", "coating_voltage", "current"):
        assert np.abs(found[key] - finer[key]).max() <= 1e-3 * np.abs(finer[key]).max()


def test_the_coating_voltage_is_in_the_table_and_the_figure(tmp_path):
    result = er.leakage(PIPE)
    er.save_result(result, tmp_path / "pipe.csv")
    assert pd.read_csv(tmp_path / "pipe.csv").coating_voltage.min() == pytest.approx(-666, rel=0.01)
    assert "Coating voltage (V)" in [axes.get_ylabel() for axes in er.plot(result).axes]


def test_too_few_segments_of_the_users_own_are_warned_of():
    pipe = PIPE.wires[1].replace(segments=4)
    with pytest.warns(er.AccuracyWarning, match="own `segments` limit"):
        assert er.leakage(PIPE.replace(wires=[PIPE.wires[0], pipe])).error_estimate > 0.3


def test_along_works_on_a_file_of_the_first_format():
    result = er.load_result(DATA / "format-1" / "leakage.json")
    first = result.segments
    along = result.along(first.wire[0], [0, first.length[0]])
    assert along.potential == pytest.approx([first.start_potential[0], first.end_potential[0]])


@pytest.mark.parametrize(
    ("wire", "distance", "words"), [("pip", 1, "did you mean 'pipe'"), ("pipe", 1001, "0 to 1000")]
)
def test_a_place_on_no_wire_is_refused(wire, distance, words):
    with pytest.raises(er.InputError, match=words):
        er.leakage(PIPE).along(wire, distance)


@pytest.mark.parametrize(
    "lead", [None, er.Wire([(0, 0, 2), (5, 0, 2)], 0.004, coating=1e6)], ids=["bond", "lead"]
)
def test_thick_anodes_meet_the_default_tolerance(lead):
    case = fault("two-bonded-anodes")
    anodes = [wire.replace(bond=None) for wire in case.wires]
    result = er.leakage(case.replace(wires=[*anodes, lead]) if lead else case)
    # By symmetry each takes half, as if both were fed and apart.
    halves = [er.Injection(wire.points[0], 0.5) for wire in anodes]
    apart = er.leakage(case.replace(wires=anodes, injections=halves), 1e-4)
    assert result.converged
    assert result.networks[0].resistance == pytest.approx(apart.injections[0].potential, rel=1e-3)


def test_a_straight_wire_of_20001_points_is_one_run():
    points = (np.linspace(0, 1, 20_001)[:, None] * [700, 300, 2]).round(3)
    typed, plain = (
        er.leakage(rod().replace(wires=[er.Wire(line, 0.01)])) for line in (points, points[[0, -1]])
    )
    assert typed.networks[0].resistance == pytest.approx(plain.networks[0].resistance, rel=1e-9)
    assert typed.along("wire 1", 300).current == pytest.approx(
        plain.along("wire 1", 300).current, rel=1e-3
    )


def test_a_wire_that_doubles_back_keeps_its_far_end():
    wire = er.Wire([(0, 0, 0), (0, 0, 2), (0, 0, 3), (0, 0, 1)], 0.008)
    with pytest.warns(er.AccuracyWarning, match="counted once"):
        found = er.leakage(rod().replace(wires=[wire])).networks[0].resistance
    assert found == pytest.approx(er.leakage(rod()).networks[0].resistance, rel=1e-3)


def test_floating_metal_just_below_a_grid_is_named():
    with pytest.warns(er.AccuracyWarning, match="'wire 7' floats only 0.19 m from"):
        er.leakage(fault("rod-below-grid"))


def test_the_step_map_of_a_large_grid_finds_the_corner():
    lines = [[(k, 0, 0.5), (k, 1000, 0.5)] for k in range(0, 1001, 500)]
    lines += [[(y, x, depth) for x, y, depth in line] for line in lines]
    offsets = np.linspace(-0.6, 0.3, 19)[:, None] * [1, 1, 0]
    case = er.Case(
        [er.Layer(100)],
        wires=[er.Wire(line, 0.005) for line in lines],
        injections=[er.Injection((0, 0, 0.5), 1e4)],
    )
    # Steps along the diagonal off one corner, on segments that are graded toward it.
    graded = er.leakage(case.replace(probes=[(0, 0, 0)]))
    outward = np.sqrt(0.5) * np.array([1, 1, 0])
    worst = (graded.potential(offsets) - graded.potential(offsets - outward)).max()
    maps = [axes.collections[0] for axes in er.plot(er.leakage(case)).axes[3:6]]
    assert maps[2].get_array().max() == pytest.approx(worst, rel=0.01)


def fed(*wires, **keys):
    case = er.Case([er.Layer(100)], wires=wires, injections=[er.Injection((0, 0, 1), 1)], **keys)
    with warnings.catch_warnings(action="ignore"):
        return er.leakage(case)


def test_a_profile_skips_the_stretch_that_lies_within_another_wire():
    thin = er.Wire([(0, 0, 1), (30, 0, 1)], 0.01, "thin")
    thick = er.Wire([(10, 0, 1), (20, 0, 1)], 0.05)
    figure = er.plot(fed(thin, thick, profiles=["thin"]))
    (panel,) = [panel for panel in figure.axes if "along thin" in panel.get_xlabel()]
    distances = panel.lines[0].get_xdata()
    assert distances.min() < 10 < 20 < distances.max()
    assert not ((distances > 10.1) & (distances < 19.9)).any()


def test_a_wire_does_not_take_the_coating_of_a_covered_namesake():
    bare = er.Wire([(0, 0, 1), (10, 0, 1)], 0.01)
    covered = er.Wire(bare.points, 0.005, "pipe", coating=5)
    pipe = er.Wire([(0, 5, 1), (10, 5, 1)], 0.01, "pipe", coating=1e3)
    found = fed(bare, covered, pipe).along("pipe", 5).coating_voltage
    assert found == pytest.approx(fed(bare, pipe).along("pipe", 5).coating_voltage, rel=1e-2)


def test_a_link_off_the_metal_is_named_by_its_place_in_the_case():
    wires = [er.Wire([(0, y, 1), (10, y, 1)], 0.01) for y in (0, 5)]
    links = [er.Link([(0, 0, 1), (0, 5, 1)], capacitance=1e-6), er.Link([(5, 0, 1), (5, 7, 1)])]
    with pytest.raises(er.InputError, match=r"links\[1\].between\[1\]: lies on no wire"):
        fed(*wires, links=links)
