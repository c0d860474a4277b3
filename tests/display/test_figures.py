"""What an editor would ask of every figure, as far as a test can see it."""

import re
import warnings
from functools import cache
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import earthreturn as er

GRID = er.Grid(10, 0.5, 0.01, (20, 20))
FED = {"soil": [er.Layer(100)], "grids": [GRID], "injections": [er.Injection((0, 0, 0.5), 1000)]}
PIPE = er.Wire([(-300, -15, 1), (700, -15, 1)], 0.2, "pipe", coating=1e4)
MANY = np.geomspace(1, 1e6, 15).tolist()


def example(name, frequencies):
    return er.load_case(f"example:{name}").replace(frequencies=frequencies)


CALCULATIONS = {
    "impedance": lambda: er.impedance(example("sheathed-flat", MANY)),
    "few frequencies": lambda: er.impedance(example("flat", [50, 500])),
    "line": lambda: er.line(example("trefoil", MANY)),
    "line at 50 Hz": lambda: er.line(example("trefoil", 50)),
    "compare at 50 Hz": lambda: er.compare(example("flat", 50), ["integral", "saad"]),
    "layering at 50 Hz": lambda: er.layering(example("flat-two-layer", 50)),
    "grid": lambda: er.leakage(er.Case(**FED)),
    "grid and pipe": lambda: er.leakage(er.Case(**FED, wires=[PIPE])),
    "drawing": lambda: er.load_case("example:submarine"),
}


@cache
def result_of(name):
    with warnings.catch_warnings(action="ignore", category=er.AccuracyWarning):
        return CALCULATIONS[name]()


@cache
def figure_of(name):
    figure = er.plot(result_of(name))
    FigureCanvasAgg(figure).draw()
    return figure


def panels_of(figure):
    return [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]


def colour_bar_of(axes):
    return next((shown.colorbar for shown in axes.collections if shown.colorbar), None)


@pytest.mark.parametrize("name", CALCULATIONS)
def test_a_figure_fits_a_page_and_is_lettered(name):
    figure = figure_of(name)
    texts = [text for text in figure.findobj(Text) if text.get_text()]
    assert figure.get_figwidth() == 7
    assert min(text.get_fontsize() for text in texts) >= 8
    letters = [found[1] for text in texts if (found := re.match(r"\((\w)\)", text.get_text()))]
    assert "".join(sorted(letters)) == "abcdefghijkl"[: len(panels_of(figure))]
    boxes = [axes.get_tightbbox() for axes in figure.axes]
    assert all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.padded(-1).overlaps(other) for one, other in combinations(boxes, 2))


def test_a_callers_style_is_followed_and_left_alone():
    style = {
        "font.size": 7,
        "font.family": "serif",
        "figure.figsize": (5, 4),
        "axes.prop_cycle": mpl.cycler(color=["red", "green", "blue"]),
        "lines.linewidth": 3,
        "legend.fontsize": 9,
    }
    with mpl.rc_context(style):
        before = dict(mpl.rcParams.copy())
        figure = er.plot(result_of("few frequencies"))
        assert dict(mpl.rcParams.copy()) == before
    axes = figure.axes[0]
    assert figure.get_figwidth() == 5
    assert [mpl.colors.to_hex(line.get_color()) for line in axes.lines] == [
        mpl.colors.to_hex(colour) for colour in ("red", "green", "blue")
    ]
    assert {line.get_linewidth() for line in axes.lines} == {3}
    assert (axes.xaxis.label.get_fontsize(), axes.xaxis.label.get_family()) == (7, ["serif"])
    assert figure.legends[0].get_texts()[0].get_fontsize() == 9


@pytest.mark.parametrize("name", ["impedance", "few frequencies"])
def test_curves_that_coincide_have_markers_that_do_not(name):
    lines = er.plot([result_of(name)] * 2).axes[0].lines
    for one, other in combinations(lines, 2):
        if np.allclose(one.get_ydata(), other.get_ydata(), rtol=1e-3):
            places = [(line.get_markevery(), line.get_markersize()) for line in (one, other)]
            assert places[0] != places[1]
    assert len({(x.get_color(), x.get_marker(), x.get_linestyle()) for x in lines}) == len(lines)


@pytest.mark.parametrize("name", [name for name in CALCULATIONS if "50 Hz" in name])
def test_one_frequency_gives_bars(name):
    for axes in figure_of(name).axes:
        assert axes.patches
        assert axes.get_ylabel() == "At 50 Hz"


def test_a_line_shows_its_sequence_values():
    result, axes = result_of("line at 50 Hz"), Figure().subplots()
    er.plot(result, ax=axes)
    (values,) = result.sequences
    assert [label.get_text() for label in axes.get_yticklabels()] == ["R0", "R1"]
    widths = [bar.get_width() for bar in axes.patches]
    np.testing.assert_allclose(widths, 1e3 * np.r_[values.R0, values.R1])


def test_curves_that_are_left_out_are_counted():
    case = er.load_case("example:flat")
    row = [case.all_cables[0].replace(name=f"c{n}", x=n) for n in range(10)]
    figure = er.plot(er.impedance(case.replace(cables=row, frequencies=[50, 500])))
    assert figure.axes[0].get_title("left") == "(a) The first 8 of 10"


@pytest.mark.parametrize("name", ["grid", "grid and pipe"])
def test_plans_keep_their_aspect_and_colour_bars_fit_them(name):
    plans = [axes for axes in figure_of(name).axes if axes.get_xlabel() == "x (m)"]
    assert len(plans) >= 6
    for axes in plans:
        across, up = np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
        assert across == pytest.approx(up, rel=1e-3)
        if bar := colour_bar_of(axes):
            assert 0.9 < bar.ax.bbox.height / axes.bbox.height < 1.001
            assert bar.ax.bbox.width > 0.08 * axes.figure.dpi


def test_a_callers_tight_layout_makes_room_for_the_colour_bars():
    figure = Figure(figsize=(8, 12))
    er.plot(result_of("grid"), ax=figure.subplots(4, 2).ravel()[:7])
    figure.tight_layout()
    assert max(axes.get_tightbbox().x1 for axes in figure.axes) <= figure.bbox.x1


def test_a_uniform_value_is_stated_and_has_no_colour_bar():
    potential, leakage = figure_of("grid").axes[:2]
    volts = result_of("grid").networks[0].highest_potential
    assert f"{volts:.4g} V" in potential.get_title("left")
    assert colour_bar_of(potential) is None
    assert colour_bar_of(leakage).ax.get_ylabel() == "Leakage (A/m)"


def test_sites_share_their_profile_and_have_their_maps_side_by_side():
    sites, labels = [result_of("grid"), result_of("grid and pipe")], ["alone", "beside a pipe"]
    axes = Figure().subplots()
    er.plot(sites, ax=axes, labels=labels)
    assert [line.get_label().split(", ")[1] for line in axes.lines[::2]] == labels
    titles = [one.get_title("left") for one in er.plot(sites, labels=labels).axes]
    steps = [" ".join(title.split()[1:]) for title in titles if "Step" in title]
    assert steps == [f"Step voltage, {label}" for label in labels]


def test_a_report_captions_each_figure_and_prints_no_backtick(tmp_path):
    with warnings.catch_warnings(action="ignore", category=er.AccuracyWarning):
        result = er.line(example("sector", 50))
    er.save_result(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("<img") == page.count("<figcaption>") > 2
    assert "<code>earthreturn line</code>" in page
    assert "`" not in page
