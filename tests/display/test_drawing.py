"""The command `draw` and `er.plot(case)`, and the examples that are typed from data sheets."""

import itertools
import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import EllipseCollection, PolyCollection
from support import DATA, load, wire

import earthreturn as er
from earthreturn.cli import main

SHEETS = ["wire-screen", "submarine", "sector", "concentric-neutral"]


def buried(places, design=None, name="K", **keys):
    design = design or wire()
    cables = [er.Cable(f"{name}{n}", design, *place) for n, place in enumerate(places)]
    return er.Case(soil=[er.Layer(100)], cables=cables, **keys)


def conductor_rows(source, capsys):
    """The printed area in mm² and resistance in ohm/km, by conductor."""
    assert main(["draw", str(source)]) == 0
    out, err = capsys.readouterr()
    assert err == ""
    lines = out.partition("DC resistance (ohm/km)\n")[2].partition("\n\n")[0].splitlines()[1:]
    return {name: (float(area), float(ohms)) for name, area, ohms in map(str.split, lines)}


def panel(figure, start):
    return next(axes for axes in figure.axes if axes.get_title("left").startswith(start))


@pytest.mark.parametrize("name", SHEETS)
def test_an_example_draws_no_warning_and_its_table_has_the_rows_of_the_matrix(name, capsys):
    rows = conductor_rows(f"example:{name}", capsys)
    assert tuple(rows) == er.load_case(f"example:{name}").conductors


def test_the_wire_screen_has_the_resistances_of_its_data_sheet(capsys):
    published = json.loads((DATA / "published" / "tb880-case4-wire-screen.json").read_text())
    rows = conductor_rows("example:wire-screen", capsys)
    core = published["answer"]["core_dc_resistance_ohm_per_m"] * 1e3
    assert rows["A.core"] == pytest.approx((240, core), rel=1e-4)
    area = 56 * math.pi * 0.45**2
    screen = 17.241 / area * (1 + 0.00393 * 58.39) * math.hypot(1, math.pi * 37.7 / 240)
    assert rows["C.screen"] == pytest.approx((area, screen), rel=1e-4)


def test_the_concentric_neutral_is_the_published_cable():
    typed = er.load_case("example:concentric-neutral").layout
    published = load("published", "ieee13-606")[0].layout
    assert np.diff(typed.centres) == pytest.approx(np.diff(published.centres))
    for ours, theirs in zip(typed.sections[0].bands, published.sections[0].bands, strict=True):
        assert ours.outer == pytest.approx(theirs.outer, rel=1e-4)
        conductance = theirs.conductivity * theirs.area
        assert ours.conductivity * ours.area == pytest.approx(conductance, rel=1e-4)


def test_foil_over_wires_is_one_row_and_a_milliken_core_keeps_its_resistance(tmp_path, capsys):
    (tmp_path / "c.toml").write_text("""
soil = [{ resistivity = 100 }]
cables = [{ name = "A", design = "d", x = 0, depth = 1 }]
designs.d.rings = [
  { diameter = "50 mm", dc_resistance = "0.0113 ohm/km", ks = 0.35, kp = 0.2 },
  { thickness = "20 mm" },
  { name = "s", wires = 50, thickness = "2 mm", dc_resistance = "0.12 ohm/km" },
  { name = "s", thickness = "0.2 mm", dc_resistance = "0.6 ohm/km" },
]""")
    rows = conductor_rows(tmp_path / "c.toml", capsys)
    assert rows["A.core"][1] == pytest.approx(0.0113, rel=1e-4)
    assert rows["A.s"] == pytest.approx((math.pi * (50 + 94.2 * 0.2), 0.1), rel=1e-4)


def test_every_wire_and_sector_is_drawn_clockwise_from_the_top():
    axes = panel(er.plot(er.load_case("example:submarine")), "designs.export")
    assert axes.yaxis_inverted()
    circles = next(c for c in axes.collections if isinstance(c, EllipseCollection))
    centres = np.asarray(circles.get_offsets())
    wires = centres[np.isclose(np.hypot(*centres.T), 96 + 2.8)]
    assert len(wires) == 102
    assert wires[0] == pytest.approx([0, -98.8])
    assert wires[1, 0] > 0
    assert any("102 wires of Ø 5.6 mm" in text.get_text() for text in axes.texts)

    axes = panel(er.plot(er.load_case("example:sector")), "designs.lv")
    sectors = next(c for c in axes.collections if isinstance(c, PolyCollection)).get_paths()
    places = {text.get_text(): text.get_position() for text in axes.texts}
    directions = [(0, -1), (1, 0), (0, 1), (-1, 0)]
    for name, sector, direction in zip("abcn", sectors, directions, strict=True):
        assert sector.contains_point(places[name])
        assert np.sign(np.round(places[name], 6)) == pytest.approx(direction)
        x, y = sector.vertices.T
        assert abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 == pytest.approx(150, rel=1e-3)


MANY_RINGS = er.Design(
    [er.Ring(0.01, name="W" * 60, resistivity=2e-8)] + [er.Ring(thickness=1e-4)] * 49
)
CROWDED = {
    "submarine": lambda: er.load_case("example:submarine"),
    "pipe": lambda: er.load_case("example:pipe"),
    "overhead": lambda: load("published", "ieee13-601")[0],
    "row": lambda: buried([(512345 + 0.25 * n, 1) for n in range(100)]),
    "bank": lambda: buried([(0.1 * (n % 10), 0.8 + 0.1 * (n // 10)) for n in range(100)]),
    "far apart": lambda: buried([(0, 1), (0.05, 1), (2000, 1), (900, -15)]),
    "many rings": lambda: buried([(0, 1)], MANY_RINGS),
}


@pytest.mark.parametrize("name", CROWDED)
def test_every_cable_is_named_and_no_labels_overlap(name):
    case = CROWDED[name]()
    figure = er.plot(case)
    renderer = FigureCanvasAgg(figure).get_renderer()
    texts = [text for axes in figure.axes for text in axes.texts]
    assert {cable.name for cable in case.all_cables} <= {text.get_text() for text in texts}
    boxes = [text.get_window_extent(renderer) for text in texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_names_stay_text_in_every_format(tmp_path, capsys):
    (tmp_path / "c.toml").write_text(
        r"""
title = '$\bad{$'
soil = [{ resistivity = 100 }]
polygons = [{ name = '_$\bad{$', resistivity = 5, points = [[-1, -1], [1, -1], [0, 3]] }]
cables = [{ name = '$\bad{$ 电缆', design = '$\bad{$', x = 0, depth = 1 }]
designs.'$\bad{$'.rings = [{ name = '$\bad{$', radius = 0.01, material = "copper" }]
""",
        "utf-8",
    )
    starts = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}
    outputs = [f"--output={tmp_path}/c.{suffix}" for suffix in starts]
    assert main(["draw", str(tmp_path / "c.toml"), *outputs]) == 0
    assert capsys.readouterr().err == ""
    for suffix, start in starts.items():
        assert (tmp_path / f"c.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("source", "output", "words"),
    [
        ("example:substation", "c.png", "use `leakage`"),
        (str(DATA.parents[1] / "meshes" / "flat.toml"), "c.png", "use `mesh`"),
        ("example:flat", "c.json", "names no format for draw"),
    ],
)
def test_what_cannot_be_drawn_is_refused(source, output, words, tmp_path, capsys):
    assert main(["draw", source, "-o", str(tmp_path / output)]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert words in err
    assert not list(tmp_path.iterdir())


def test_plot_refuses_a_case_with_no_cables():
    with pytest.raises(er.InputError, match=re.escape("add at least one [[cables]]")):
        er.plot(er.Case(soil=[er.Layer(100)]))


def test_drawing_loads_no_solver(tmp_path):
    script = """
import sys
from earthreturn.cli import main
assert main("draw example:submarine -o c.png".split()) == 0
solvers = {f"earthreturn.cables.{name}" for name in ("fem", "integral", "multipole")}
print(sorted(solvers & set(sys.modules)))
"""
    command = [sys.executable, "-X", "utf8", "-c", script]
    printed = subprocess.check_output(command, cwd=tmp_path, encoding="utf-8")
    assert printed.splitlines()[-1] == "[]"
    assert "magnetic loss tangent 0.5" in printed


@pytest.mark.parametrize("key", ["temperature_coefficient", "power_frequency", "eps_r"])
def test_a_key_that_changes_nothing_is_named(key):
    value = 0.004 if key == "temperature_coefficient" else 50
    design = er.Design([er.Ring(0.01, material="copper", **{key: value})])
    (note,) = er.Case([er.Layer(100)], 50, [er.Cable("A", design, 0, 1)]).notes
    assert f"{key} changes nothing" in note
