"""Sites on which a search from a few likely places goes wrong. The voltages are by brute force."""

import numpy as np
import pytest
from support import DATA

import earthreturn as er
from earthreturn.cli import main
from earthreturn.networks.safety.feet import resistivity_underfoot

SITES = DATA / "sites"
SAFETY = er.Safety("ieee80", 0.5)


def load(name):
    return er.load_case(SITES / f"{name}.toml")


def worst(found, kind):
    return found.transferred[0] if kind == "transferred" else getattr(found, kind)


@pytest.mark.parametrize(
    ("name", "kind", "volts"),
    [
        ("bonded-fence", "touch", 307),
        ("linked-island", "touch", 378),
        ("comb-one-loop", "touch", 335),
        ("rod-no-reach", "touch", 2380),
        ("concrete-ring", "touch", 173),
        ("step-near-source", "step", 481),
        ("long-pipe-peak", "transferred", 305),
        ("step-at-a-side", "step", 1036),
    ],
)
def test_the_worst_place_is_found(name, kind, volts):
    result = er.leakage(load(name))
    assert worst(result.safety, kind).voltage == pytest.approx(volts, rel=0.01)
    assert result.verdict.startswith("NOT SAFE")


def test_every_one_of_many_posts_is_judged():
    found = er.leakage(load("many-posts")).safety
    by_name = {exposure.wire: exposure.voltage for exposure in found.transferred}
    assert len(by_name) == 16
    assert by_name["post 15"] == pytest.approx(209, rel=0.01)


def fenced(side, soil, posts, current, **keys):
    fence = [(-3, -3), (side + 3, -3), (side + 3, side + 3), (-3, side + 3)]
    return er.Case(
        soil,
        grids=[er.Grid(14, 0.5, 0.005, (side, side))],
        rods=[er.Rods(0.75, 0.025, around=fence, count=posts, bond="fence"), *keys.pop("rods", [])],
        injections=[er.Injection((0, 0, 0.5), current)],
        safety=SAFETY.replace(reach=0),
        **keys,
    )


def test_the_posts_of_a_fence_do_not_hide_the_step_at_the_grid():
    found = er.leakage(fenced(28, [er.Layer(300)], 40, 1000)).safety
    assert found.step.voltage == pytest.approx(912, rel=0.01)


@pytest.mark.slow
def test_the_step_of_grid_4_of_ieee_std_80_annex_h():
    ring = [(-4, -4, 0.5), (74, -4, 0.5), (74, 74, 0.5), (-4, 74, 0.5), (-4, -4, 0.5)]
    case = fenced(
        70,
        [er.Layer(300, 6.096), er.Layer(100)],
        92,
        744.8,
        rods=[er.Rods(7.5, 0.00795, around="grid", spacing=14)],
        wires=[er.Wire(ring, 0.00525, bond="fence")],
    )
    # The standard has 97 V, second-hand.
    assert 94 <= er.leakage(case).safety.step.voltage <= 97


@pytest.mark.parametrize(("name", "limit"), [("thin-top-layer", 640), ("slab-on-rock", 197)])
def test_the_limit_is_that_of_the_ground_underfoot(name, limit):
    result = er.leakage(load(name))
    assert result.safety.touch.limit == pytest.approx(limit, abs=1)
    assert not result.safety.safe
    assert f"the limits are {limit} V for a touch" in result.notes[-1]


@pytest.mark.parametrize(("top", "below", "thickness"), [(3000, 100, 0.08), (50, 3000, 0.1)])
def test_a_foot_on_two_layers_against_its_images(top, below, thickness):
    # Each image at a depth z adds (2/π)·∫ e^(−λz)·(sin λb / λb)² d(λb), with u = z/b.
    n = np.arange(1, 3000)
    u = 2 * n * thickness / 0.08
    images = np.arctan(2 / u) - u / 4 * np.log1p(4 / u**2)
    expected = top * (1 + 4 / np.pi * ((below - top) / (below + top)) ** n @ images)
    layers = [er.Layer(top, thickness), er.Layer(below)]
    assert resistivity_underfoot(layers) == pytest.approx(expected, rel=2e-4)


def test_metal_that_is_not_touchable_is_left_out_by_name():
    case = load("wind-farm-screen")
    assert er.leakage(case).safety.transferred[0].wire == "screen"
    result = er.leakage(case.replace(wires=[case.wires[0].replace(touchable=False)]))
    assert result.safety.left_out == ("screen",)
    assert result.safety.why_left_out == ("it is not touchable",)
    assert result.verdict.startswith("SAFE") and "leaving out 'screen'" in result.verdict


def test_metal_outside_the_outline_is_left_out_by_name():
    case = load("layering-drops-pipe")
    post = er.Wire([(40, 40, 0), (40, 40, 1)], 0.03, "post")
    safety = case.safety.replace(outline=[(12, -6), (22, -6), (22, 22), (12, 22)])
    result = er.leakage(case.replace(wires=[*case.wires, post], safety=safety))
    reasons = dict(zip(result.safety.left_out, result.safety.why_left_out, strict=True))
    assert reasons["post"] == "it lies outside the outline"
    assert reasons["pipe"] == "a part of it lies outside the outline"
    assert "grid x3" not in reasons
    assert result.safety.transferred[0].at[0] > 10.5


def test_the_rod_of_a_ground_is_not_judged():
    result = er.leakage(load("ground-reactance").replace(frequencies=(), safety=SAFETY))
    assert result.safety.touch is None and result.safety.left_out == ("ground 1",)
    assert "whose true shape is not known" in result.verdict


def test_metal_that_hides_under_other_metal_of_its_network_is_judged():
    upper = er.Wire([(0, 0, 0.3), (10, 0, 0.3)], 0.005, "upper")
    lower = er.Wire([(2, 0, 1), (8, 0, 1)], 0.005, "lower", coating=5)
    case = er.Case(
        [er.Layer(100)],
        wires=[upper, lower],
        links=[er.Link([(2, 0, 0.3), (2, 0, 1)], 100)],
        injections=[er.Injection((8, 0, 1), 10)],
        safety=SAFETY,
    )
    result = er.leakage(case)
    assert result.safety.touch.wire == "lower"
    beside = result.injections[0].potential - result.potential([8, 1, 0])
    assert result.safety.touch.voltage >= beside


def test_a_missed_tolerance_is_in_the_verdict_s_own_sentence():
    wire = er.Wire([(0, 0, 0.5), (30, 0, 0.5)], 0.005, segments=2)
    case = er.Case([er.Layer(100)], wires=[wire], injections=[er.Injection((0, 0, 0.5), 1)])
    with pytest.warns(er.AccuracyWarning):
        verdict = er.leakage(case.replace(safety=SAFETY)).verdict
    assert verdict.startswith("SAFE") and "in doubt: the tolerance of 0.001 is not met" in verdict


def test_a_surface_layer_that_is_needed_far_from_the_yard_is_said():
    gravel = SAFETY.replace(surface=er.SurfaceLayer(3000, 0.15))
    result = er.leakage(load("linked-island").replace(safety=gravel))
    assert result.safety.safe
    assert "the surface layer must also lie at [191, 20" in result.verdict


@pytest.mark.slow
def test_the_end_of_a_route_is_searched_around():
    case = load("linked-island").replace(
        frequencies=50, injections=(), routes=[er.Route([(300, 0, 3), (20, 20, 0.5)], 500)]
    )
    step = er.ac_leakage(case).safety.step
    # The steepest slope of ρI/2πR, for a point at a depth d, is ρI/(2πd²)·2/√27.
    assert step.voltage == pytest.approx(100 * 500 / (2 * np.pi * 9) * 2 / 27**0.5, rel=0.03)
    assert np.hypot(step.at[0] - 300, step.at[1]) == pytest.approx(3 / 2**0.5, rel=0.1)


@pytest.mark.slow
def test_every_report_opens_with_the_same_verdict(tmp_path, capsys):
    path = str(SITES / "layering-drops-pipe.toml")
    verdict = er.leakage(er.load_case(path)).verdict.removesuffix(".")
    assert verdict.startswith("NOT SAFE")
    page = tmp_path / "report.html"
    for command in (
        ["leakage", path, "-o", str(page)],
        ["layering", path],
        ["sweep", path, "--vary", "injections[0].current=10,130", "-o", str(tmp_path)],
    ):
        assert main(command) == 0
        assert " ".join(capsys.readouterr().out.split()).startswith(verdict)
    assert page.read_text().split("Verdict</h2>")[1].split(">")[1].startswith(verdict)


def test_layering_gives_the_transferred_voltage():
    band = er.layering(load("layering-drops-pipe")).voltages[-1]
    assert band.kind == "transferred"
    assert band.limit < band.voltage == pytest.approx(397, rel=0.01)


def test_a_verdict_from_before_the_complete_search_is_in_doubt():
    stored = er.load_result(DATA / "format-1-sites" / "leakage.json")
    assert "in doubt: it was stored by a release" in stored.verdict


def test_a_verdict_at_dc_doubts_a_decoupler():
    """The pipe is safe only while the capacitor is taken as open."""
    case = er.Case(
        [er.Layer(100)],
        grids=[er.Grid(2, 0.5, 0.005, (6, 6))],
        wires=[er.Wire([(40, 0, 1), (60, 0, 1)], 0.1, "pipe", coating=1e5)],
        links=[er.Link([(0, 0, 0.5), (40, 0, 1)], capacitance=1e-2)],
        injections=[er.Injection((0, 0, 0.5), 50)],
        safety=SAFETY,
    )
    assert er.ac_leakage(case.replace(frequencies=50)).verdict.startswith("NOT SAFE")
    with pytest.warns(er.AccuracyWarning, match="open at DC"):
        verdict = er.leakage(case).verdict
    assert verdict.startswith("SAFE")
    assert "but in doubt: a link with a capacitance" in verdict


@pytest.mark.parametrize("first_depth", [0, 0.5])
def test_no_foot_is_above_the_metal_that_breaks_the_surface(first_depth):
    """The worst step is from the wire's tip, straight on."""
    wire = er.Wire([(0, 0, first_depth), (3, 0, 0)], 0.013)
    feed = er.Injection((0, 0, first_depth), 10)
    result = er.leakage(er.Case([er.Layer(300)], wires=[wire], injections=[feed], safety=SAFETY))
    from_the_tip = result.injections[0].potential - result.potential([4.013, 0, 0])
    assert result.safety.step.voltage == pytest.approx(from_the_tip, rel=0.01)


def test_a_post_at_the_edge_of_the_outline_is_judged_beside_stouter_metal():
    case = er.Case(
        [er.Layer(100)],
        rods=[er.Rods(3, 0.15, at=[(0, 0)]), er.Rods(1, 0.01, at=[(4.2, 0)], name="post")],
        injections=[er.Injection((0, 0, 0), 10)],
        safety=SAFETY.replace(outline=[(-4, -4), (4, -4), (4, 4), (-4, 4)]),
    )
    found = er.leakage(case).safety
    assert len(found.transferred) == 1
    assert found.left_out == ()


@pytest.mark.parametrize(("touchable", "left_out"), [(True, ()), (False, ("sleeve", "bar"))])
def test_a_wire_inside_another_is_judged_or_left_out_with_it(touchable, left_out):
    sleeve = er.Wire([(0, 0, 0.5), (5, 0, 0.5)], 0.02, "sleeve", touchable=touchable)
    bar = er.Wire([(1, 0, 0.5), (4, 0, 0.5)], 0.005, "bar")
    feed = er.Injection((0, 0, 0.5), 10)
    case = er.Case([er.Layer(100)], wires=[sleeve, bar], injections=[feed], safety=SAFETY)
    with pytest.warns(er.AccuracyWarning, match="runs inside"):
        assert er.leakage(case).safety.left_out == left_out


def test_a_step_over_the_end_of_a_stout_rod_is_in_doubt():
    rod = er.Rods(6, 0.07, 0.14, at=[(0, 0)])
    case = er.Case([er.Layer(600)], rods=[rod], injections=[er.Injection((0, 0, 0.14), 10)])
    with pytest.warns(er.AccuracyWarning, match="over the end of 'rod 1', less than 5 radii deep"):
        assert "in doubt" in er.leakage(case.replace(safety=SAFETY)).verdict


@pytest.mark.filterwarnings("ignore:.*short beside its concrete")
def test_a_foot_on_a_post_in_concrete_has_the_post_s_potential():
    post = er.Rods(1, 0.03, at=[(0, 0)], concrete={"radius": 0.15, "resistivity": 200})
    case = er.Case([er.Layer(50)], rods=[post], injections=[er.Injection((0, 0, 0), 10)])
    result = er.leakage(case.replace(safety=SAFETY))
    furthest = result.injections[0].potential - result.potential([1.15, 0, 0])
    assert result.safety.step.voltage == pytest.approx(furthest, rel=0.01)
