import numpy as np
import pytest
import shapely
from support import DATA, load

import earthreturn as er
from earthreturn.cli import main

SAFETY = er.Safety("ieee80", 0.5, 70)
L_SHAPE = [(0, 0), (30, 0), (30, 10), (10, 10), (10, 30), (0, 30)]


def site(soil=(100,), safety=SAFETY, at=(0, 0, 0.5), **keys):
    layers = [er.Layer(*np.atleast_1d(layer).tolist()) for layer in soil]
    return er.Case(layers, injections=[er.Injection(at, 1000)], safety=safety, **keys)


def finely(case, length):
    """The case's metal in even segments of about this length, solved with no search."""
    wires = [
        wire.replace(segments=round(np.ptp(wire.points, axis=0).max() / length))
        for wire in case.all_wires
    ]
    return er.leakage(case.replace(wires=wires, grids=(), rods=(), safety=None))


def test_the_example_of_ieee_std_80():
    case, answer = load("safety", "ieee80-b2")
    found = er.leakage(case).safety
    for kind in ("touch", "step"):
        low, high = answer["accept"][kind]
        assert low <= getattr(found, kind).voltage <= high
        assert getattr(found, kind).limit == pytest.approx(answer["limits"][kind], abs=0.1)
    assert found.safe
    assert found.margin == pytest.approx(1 - found.touch.voltage / found.touch.limit)
    assert found.area == pytest.approx(70 * 70, rel=1e-3)


def test_the_packaged_example_is_the_same_site_in_a_few_lines():
    typed = er.leakage(load("safety", "ieee80-b2")[0])
    short = er.leakage(er.load_case("example:safety"))
    assert short.networks[0].resistance == pytest.approx(typed.networks[0].resistance, rel=1e-3)
    assert short.safety.touch.voltage == pytest.approx(typed.safety.touch.voltage, rel=5e-3)


@pytest.mark.filterwarnings("ignore:the tolerance of")
@pytest.mark.parametrize("soil", [(100,), ((1000, 1.5), 30), ((30, 0.8), 2000)])
def test_the_worst_voltages_are_those_of_a_fine_solve_searched_by_brute_force(soil):
    case = site(
        soil,
        grids=[er.Grid((4, 10), 0.5, 0.005, outline=np.array(L_SHAPE) / 2)],
        rods=[er.Rods(3, 0.008, 0.5, at=[(15, 0)])],
    )
    found = er.leakage(case).safety
    fine = finely(case, 0.125)
    area = shapely.Polygon(np.array(L_SHAPE) / 2).buffer(1)
    lattice = np.stack(np.meshgrid(*[np.arange(-1, 16.1, 0.25)] * 2), axis=-1).reshape(-1, 2)
    edge = shapely.get_coordinates(shapely.segmentize(area.boundary, 0.1))
    plan = np.vstack([lattice[shapely.contains_xy(area, *lattice.T)], edge])
    touch = fine.injections[0].potential - fine.potential(np.c_[plan, 0 * plan[:, 0]]).min()
    assert found.touch.voltage == pytest.approx(touch, rel=0.01)
    assert area.buffer(2e-3).contains(shapely.Point(found.touch.at[:2]))

    offsets = np.stack(np.meshgrid(*[np.linspace(-1, 1, 15)] * 2), axis=-1).reshape(-1, 2)
    places = np.vstack([np.array(L_SHAPE) / 2, np.round(found.step.at[:2])])
    middles = (places[:, None] + offsets).reshape(-1, 1, 2)
    half = np.exp(1j * np.pi * np.arange(12) / 12).view(float).reshape(-1, 2) / 2
    feet = np.pad(np.array([middles + half, middles - half]), [(0, 0)] * 3 + [(0, 1)])
    step = np.abs(np.diff(fine.potential(feet), axis=0)).max()
    assert found.step.voltage == pytest.approx(step, rel=0.01)


def test_the_area_is_what_is_enclosed_and_not_its_hull():
    grids = [
        er.Grid(10, 0.5, 0.005, outline=L_SHAPE),
        er.Grid(10, 0.5, 0.005, size=(10, 10), corner=(80, 0)),
    ]
    tie = er.Wire([(30, 0, 0.5), (80, 0, 0.5)], 0.005)
    safety = SAFETY.replace(reach=0)
    found = er.leakage(site(grids=grids, wires=[tie], safety=safety)).safety
    # The tie counts from 1 m to each side, and half of each round end lies outside the grids.
    assert found.area == pytest.approx(500 + 100 + 50 * 2 + np.pi / 2, rel=1e-3)

    hull = safety.replace(outline=[(0, 0), (30, 0), (30, 30), (0, 30)])
    given = er.leakage(site(grids=grids, wires=[tie], safety=hull))
    assert given.safety.touch.at == pytest.approx((30, 30, 0), abs=0.05)
    at_the_corner = given.injections[0].potential - given.potential([30, 30, 0])
    assert given.safety.touch.voltage == pytest.approx(at_the_corner, rel=0.01)


def test_a_coated_pipe_brings_remote_earth_to_the_site():
    pipe = er.Wire([(-3000, -4, 1), (3000, -4, 1)], 0.1, "pipe", coating=1e6)
    result = er.leakage(site(grids=[er.Grid(10, 0.5, 0.005, (20, 20))], wires=[pipe]))
    (transferred,) = result.safety.transferred
    expected = result.potential([10, -3, 0]) - result.along("pipe", [3010]).potential[0]
    assert transferred.wire == "pipe"
    assert transferred.voltage == pytest.approx(expected, rel=0.01)
    assert result.safety.margin == min(result.safety.touch.margin, transferred.margin)


def test_the_limits():
    # IEEE Std 80, equations 29 and 32, by hand; and the table of EN 50522.
    assert er.Safety("ieee80", 1, 50).limits(100) == pytest.approx((133.4, 185.6))
    assert er.Safety("en50522", 0.5).limits(100)[0] == pytest.approx(220)
    assert er.Safety("en50522", 60).limits(100)[0] == pytest.approx(80)
    gravel = er.SurfaceLayer(3000, 0.15)
    for standard in ("ieee80", "en50522"):
        bare = [er.Safety(standard, t).limits(100) for t in np.geomspace(0.03, 3, 30)]
        assert (np.diff(bare, axis=0) <= 1e-9).all()
        assert er.Safety(standard, 3, surface=gravel).limits(100)[0] > bare[-1][0]


def test_an_unsafe_site_fails_only_when_a_check_is_asked_for(tmp_path, capsys):
    path = tmp_path / "rod.toml"
    text = (
        "soil = [{resistivity = 100}]\nrods = [{at = [[0, 0]], length = 3, radius = 0.008}]\n"
        "injections = [{at = [0, 0, 0], current = 100}]\n"
    )
    path.write_text(text)
    assert main(["leakage", str(path), "--check"]) == 2
    path.write_text(text + '[safety]\nstandard = "en50522"\nduration = 0.5\n')
    assert main(["leakage", str(path)]) == 0
    assert "NOT SAFE by EN 50522" in capsys.readouterr().out
    assert main(["leakage", str(path), "--check"]) == 1
    path.write_text(path.read_text().replace("current = 100", "current = 1"))
    assert main(["leakage", str(path), "--check"]) == 0


def test_a_duration_outside_the_standard_is_said():
    case = site(rings=[er.Loop(4, 0.5, 0.005)], at=(2, 0, 0.5), safety=er.Safety("ieee80", 10))
    with pytest.warns(er.AccuracyWarning, match="extended to 10 s"):
        er.leakage(case)


@pytest.mark.slow
def test_the_soil_s_uncertainty_gives_a_band_on_both_voltages():
    fit = er.fit_soil(er.load_sounding("example:two-layer-readings"), layers=2)
    case = site(grids=[er.Grid(5, 0.5, 0.005, (5, 5))])
    bands = er.layering(case, fit).voltages
    direct = er.leakage(case.replace(soil=fit.soil)).safety
    assert [band.kind for band in bands] == ["touch", "step"]
    for band in bands:
        assert band.voltage == getattr(direct, band.kind).voltage
        assert band.low < band.voltage < band.high


def test_a_stored_verdict_opens_and_draws(tmp_path):
    stored = er.load_result(DATA / "format-1-sites" / "leakage.json")
    again = er.leakage(er.load_case(DATA / "format-1-sites" / "case.toml"))
    assert stored.case.all_wires == again.case.all_wires
    assert stored.safety.touch.voltage == pytest.approx(again.safety.touch.voltage, rel=0.01)
    er.save_result(stored, tmp_path / "site.png")
    assert (tmp_path / "site.png").stat().st_size > 20_000


def test_a_person_may_stand_on_the_top_of_a_post():
    def touch(corner):
        post = er.Wire([(corner, corner, 0), (corner, corner, 1)], 0.03)
        safety = SAFETY.replace(outline=[(-3, -3), (11, -1), (11, 11), (-1, 11)])
        case = site(safety=safety, grids=[er.Grid(10, 0.5, 0.01, (10, 10))], wires=[post])
        return er.leakage(case).safety.touch.voltage

    assert touch(-3) == pytest.approx(touch(-3.2), rel=0.01)


def test_a_small_grid_is_drawn_in_plan():
    figure = er.plot(er.leakage(site(grids=[er.Grid(10, 0.5, 0.01, (20, 20))])))
    assert [panel.get_xlabel() for panel in figure.axes[:3]] == ["x (m)"] * 3
