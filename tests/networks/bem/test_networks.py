import numpy as np
import pytest
from support import rod

import earthreturn as er

UNIFORM = [er.Layer(100)]


def network(*wires, soil=UNIFORM, **keys):
    wires = [w if isinstance(w, er.Wire) else er.Wire(w, 0.005, resistance=1e-3) for w in wires]
    return er.Case(
        soil, wires=wires, **{"injections": [er.Injection(wires[0].points[0], 1)], **keys}
    )


def resistance(case, tolerance=None):
    return er.leakage(case, tolerance).networks[0].resistance


BAR = [(0, 0, 0.5), (10, 0, 0.5)]


@pytest.mark.parametrize("seed", range(6))
def test_conservation_and_reciprocity(seed):
    random = np.random.default_rng(seed)
    soil = [er.Layer(10 ** random.uniform(1, 4), thickness) for thickness in (1, 2.5, None)]
    first, second = (random.uniform([x, 0, 0], [x + 9, 9, 5], (3, 3)) for x in (0, 12))
    case = network(np.r_[first, first[:1]], second, soil=soil)
    forward = er.leakage(
        case.replace(injections=[er.Injection(first[1], 1), er.Injection(second[2], 0)])
    )
    backward = er.leakage(
        case.replace(injections=[er.Injection(first[1], 0), er.Injection(second[2], 1)])
    )
    segments = forward.segments
    assert np.bincount(segments.network, segments.leakage * segments.length) == pytest.approx(
        [1, 0], abs=1e-9
    )
    assert forward.injections[1].potential == pytest.approx(
        backward.injections[0].potential, rel=2e-3
    )
    point = (10.5, 4, 1.7)
    by_source = er.leakage(
        case.replace(injections=[er.Injection(first[1], 0)], sources=[er.Source(point, 1)])
    )
    assert by_source.injections[0].potential == pytest.approx(forward.potential(point), rel=2e-3)


def test_kirchhoffs_law_holds_in_a_loop_of_perfect_and_resistive_wire():
    loop = er.Wire([(0, 0, 1), (8, 0, 1), (8, 8, 1), (0, 8, 1), (0, 0, 1)], 0.01)
    segments = er.leakage(network(loop, [(8, 8, 1), (20, 8, 1)])).segments
    half, balance = segments.leakage * segments.length / 2, {(0, 0, 1): 1.0}
    for points, flows in (
        (segments.start, -segments.current - half),
        (segments.end, segments.current - half),
    ):
        for point, flow in zip(map(tuple, points.round(6)), flows, strict=True):
            balance[point] = balance.get(point, 0) + flow
    assert max(map(abs, balance.values())) < 1e-9


@pytest.mark.parametrize("start", [-4, 0])
def test_wires_that_cross_or_meet_in_a_t_are_joined(start):
    drawn = er.leakage(network(BAR, [(3.3, start, 0.5), (3.3, 5, 0.5)]))
    joint = (3.3, 0, 0.5)
    arms = [[BAR[0], joint], [joint, BAR[1]], [joint, (3.3, 5, 0.5)]] + [
        [(3.3, start, 0.5), joint]
    ] * bool(start)
    assert len(drawn.networks) == 1
    assert drawn.networks[0].resistance == pytest.approx(resistance(network(*arms)), rel=1e-3)


def test_a_bond_links_wires_that_do_not_touch():
    far = [er.Wire([(x, 0, 0), (x, 0, 3)], 0.008, bond="b") for x in (0, 1000)]
    assert resistance(network(*far)) == pytest.approx(
        (resistance(rod()) + 100 / (2 * np.pi * 1000)) / 2, rel=1e-3
    )


@pytest.mark.parametrize("lower", [1, 1e6])
@pytest.mark.filterwarnings("ignore:.*end face")
def test_a_rod_falls_steadily_in_resistance_through_an_interface(lower):
    soil = [er.Layer(1000, 2), er.Layer(lower)]
    results = [er.leakage(rod(length, soil=soil), 0.01) for length in (1.9, 1.988, 2.012, 2.1, 4)]
    assert (np.diff([result.networks[0].resistance for result in results]) < 0).all()
    assert all((result.segments.leakage > 0).all() for result in results)


def test_a_tip_12_mm_past_an_interface_is_a_stub_in_the_lower_layer():
    with pytest.warns(er.AccuracyWarning, match="end face is left out"):
        result = er.leakage(rod(2.012, soil=[er.Layer(1e6, 2), er.Layer(10)]))
    # Half of an open tube 24 mm long, by the formula of Butler (1980), which is good to 4 %.
    stub = 10 * np.log(32 * 0.008 / 0.024) / (2 * np.pi**2 * 0.008)
    assert result.converged
    assert result.networks[0].resistance == pytest.approx(stub, rel=0.04)


def test_equal_layers_are_one_soil_for_a_wire_in_the_interface_and_a_rod_through_it():
    wires = BAR, [(5, 0, 0), (6, 0, 3)], [(10, 0, 0.5), (10, 0, 2)]
    layered = network(*wires, soil=[er.Layer(100, 0.5), er.Layer(100.001, 1), er.Layer(100)])
    assert resistance(layered) == pytest.approx(resistance(network(*wires)), rel=1e-3)


def test_a_wire_in_a_deep_interface_sees_the_mean_conductivity():
    deep = [(0, 0, 5000), (2, 0, 5000)]
    layered = resistance(network(deep, soil=[er.Layer(1000, 5000), er.Layer(10)]))
    assert layered == pytest.approx(
        resistance(network(deep, soil=[er.Layer(2 / (1e-3 + 0.1))])), rel=2e-3
    )


@pytest.mark.parametrize("count", [100, 1000])
def test_segments_far_shorter_than_the_radius_leak_outward(count):
    case = rod(1, 0.05, segments=count)
    with pytest.warns(er.AccuracyWarning):
        result = er.leakage(case, 1e-6)
    assert (result.segments.leakage > 0).all()
    assert result.networks[0].resistance == pytest.approx(resistance(rod(1, 0.05)), rel=2e-3)
    with pytest.raises(er.InputError, match="shorter than its diameter"):
        er.leakage(case.replace(scheme="midpoint"))


@pytest.mark.parametrize(
    ("second", "end"),
    [
        (BAR, 10),
        (BAR[::-1], 10),
        ([(2, 0, 0.5), (5, 0, 0.5)], 10),
        ([(6, 0, 0.5), (15, 0, 0.5)], 15),
    ],
)
def test_a_repeated_or_overlapping_wire_counts_once(second, end):
    stem = [(4, 0, 0.5), (4, 3, 0.5)]
    with pytest.warns(er.AccuracyWarning, match="counted once"):
        found = resistance(network(BAR, second, stem))
    assert found == pytest.approx(resistance(network([BAR[0], (end, 0, 0.5)], stem)), rel=1e-3)


def test_map_coordinates():
    wires = np.array(
        [[(0, 0, 0.5), (10, 7, 0.5)], [(0, 7, 0.5), (10, 0, 0.5)], [(5, 3.5, 0.5), (5, 3.5, 3)]]
    )
    shift = np.array([512345.678, 6543210.123, 0])
    near, far = (
        er.leakage(network(*(wires + offset), probes=[offset + 1])) for offset in (0 * shift, shift)
    )
    assert far.networks[0].resistance == pytest.approx(near.networks[0].resistance, rel=1e-4)
    assert far.probes[0].potential == pytest.approx(near.probes[0].potential, rel=1e-3)


@pytest.mark.parametrize("name", ["grid", "rod"])
def test_no_point_on_or_beside_a_wire_reads_above_the_metal(name):
    grid = [
        er.Wire(points, 0.005)
        for k in (0, 5, 10)
        for points in ([(k, 0, 0.5), (k, 10, 0.5)], [(0, k, 0.5), (10, k, 0.5)])
    ]
    result = er.leakage(
        network(*grid) if name == "grid" else rod(soil=[er.Layer(300, 1), er.Layer(30)])
    )
    segments, random = result.segments, np.random.default_rng(3)
    along = random.choice([0, 1, 0.5, 0.02, 0.9], (40, len(segments.length), 1))
    on = segments.start + along * (segments.end - segments.start)
    beside = np.abs(on + random.normal(size=on.shape) * 10 ** random.uniform(-3, -1, along.shape))
    metal = result.injections[0].potential
    np.testing.assert_allclose(result.potential(on), metal, rtol=1e-12)
    assert result.potential(beside).max() <= metal * (1 + 1e-12)
    side = [1, 0, 0] if name == "rod" else [0, 0, 1]
    skin = segments.midpoint + 1.001 * segments.radius[:, None] * side
    np.testing.assert_allclose(result.potential(skin), metal, rtol=1e-3)


def test_a_return_electrode_close_by():
    alone, back = er.leakage(rod(), 1e-4), (0.1, 0, 1.5)
    result = er.leakage(rod().replace(sources=[er.Source(back, -1)]))
    assert result.injections[0].potential == pytest.approx(
        alone.injections[0].potential - alone.potential(back), rel=1e-3
    )
    assert result.networks[0].resistance == pytest.approx(alone.networks[0].resistance, rel=1e-3)


def test_a_near_miss_is_warned_of_and_left_apart():
    with pytest.warns(er.AccuracyWarning, match="'wire 2' ends 20 mm short of 'wire 1'"):
        assert len(er.leakage(network(BAR, [(5, 0.03, 0.5), (5, 5, 0.5)])).networks) == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"wires": [{"points": [(0, 0, -1), (0, 0, 1)], "radius": 0.01}]}, "in the air"),
        ({"wires": [{"points": [(0, 0, 1), (0, 0, 1)], "radius": 0.01}]}, "zero length"),
        (
            {"injections": [er.Injection((3, 1, 0.5), 1)]},
            r"on no wire; the nearest point is \[3, 0, 0.5\]",
        ),
        ({"injections": []}, "nothing drives"),
        ({"sources": [er.Source((3, 0, 0.5), 1)]}, "inside 'wire 1'"),
        ({"sources": [er.Source((3, 3, 0), 1)], "probes": [(3, 3, 0)]}, "infinite"),
        ({"grounds": [er.Ground((3, 3, 0), 5)]}, "on no wire"),
        ({"grounds": [er.Ground(BAR[0], 1e-3)]}, "no rod"),
        ({"wires": [er.Wire(BAR, 0.005, segments=10**6)]}, "GB of memory"),
        ({"surface": [(0, 0), (1, -1)]}, "uneven surface"),
    ],
)
def test_clear_errors(change, words):
    with pytest.raises(er.InputError, match=words):
        er.leakage(network(BAR).replace(**change))


def test_a_near_crossing_is_warned_of():
    with pytest.warns(er.AccuracyWarning, match="passes 1 mm from"):
        assert len(er.leakage(network(BAR, [(5, -5, 0.511), (5, 5, 0.511)])).networks) == 2


def test_a_wire_whose_side_reaches_into_another_layer_is_warned_of():
    with pytest.warns(er.AccuracyWarning, match="straddles the interface at depth 0.502"):
        er.leakage(network(BAR, soil=[er.Layer(1000, 0.502), er.Layer(10)]))


def test_a_large_network_of_single_segments_says_that_its_estimate_is_blind():
    rods = [
        er.Wire([(9 * n, 0, 0), (9 * n, 0, 3)], 0.008, segments=1, bond="b") for n in range(800)
    ]
    with pytest.warns(er.AccuracyWarning, match="leaves out the runs of a single segment"):
        er.leakage(network(*rods))
