"""Sweeps of any calculation, of its options, and of a user's own formula."""

import html
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from support import DATA, rod

import earthreturn as er
from earthreturn.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::earthreturn.AccuracyWarning")
CASE = er.load_case("example:flat").replace(frequencies=[50, 1e5])
RHO = "soil[0].resistivity"
COMPARE = {"calculation": "compare", "options": {"methods": ["integral", "saad", "wedepohl"]}}
OWN = """
import earthreturn as er

def mine(frequency, x, depth1, depth2, soil):
    if soil[0].resistivity > 500:
        raise ValueError("too dry")
    return 1.02 * er.earth_impedance(frequency, x, depth1, depth2, soil)
"""


def test_a_sweep_of_a_comparison_holds_what_single_runs_give():
    result = er.sweep(CASE, {RHO: [3, 300], "depth": [1, "6 ft", 3]}, **COMPARE)
    found = result.to_xarray().difference
    assert found.dims == (RHO, "depth", "method", "frequency")
    assert (found.depth.units, found[RHO].units) == ("m", "ohm*m")
    single = er.compare(CASE.with_values({RHO: 3, "depth": 3}), ["integral", "wedepohl"])
    worst = found.sel({RHO: 3, "depth": 3, "method": "wedepohl"})
    assert worst.values == pytest.approx(single.differences["wedepohl"].difference)
    assert worst.max() == found.sel({"method": "wedepohl"}).max()
    assert f"at {RHO} = 3 ohm*m, depth = 3 m, 100 kHz." in result.verdict.splitlines()[1]


def test_the_formula_and_the_method_can_vary():
    case = er.load_case("example:trefoil").replace(frequencies=50)
    by_formula = er.sweep(case, {"formula": ["exact", "wedepohl"]}, calculation="line").to_xarray()
    assert by_formula.Z0.sel(formula="wedepohl") == er.line(case, formula="wedepohl").to_xarray().Z0
    by_method = er.sweep(case, {"method": ["integral", "multipole"]}).to_xarray()
    # `method` is a keyword of xarray's own `sel`, so this dimension is named in a dict.
    found = by_method.Z.sel({"method": "multipole"}).values
    assert found == pytest.approx(er.impedance(case, "multipole").Z, rel=1e-12)
    assert np.isnan(by_method.error_estimate.sel({"method": "integral"})).all()


def test_a_failed_point_is_nan_and_a_stored_sweep_keeps_its_view(tmp_path):
    result = er.sweep(rod(), {RHO: [50, -1, 500]}, tmp_path)
    er.save_result(er.sweep(rod(), {RHO: [50, -1, 500]}, tmp_path), tmp_path / "a.json")
    dataset = er.load_result(tmp_path / "a.json").to_xarray()
    assert dataset.identical(result.to_xarray())
    assert list(dataset.status.values) == ["ok", "failed", "ok"]
    low, failed, high = dataset.resistance.values.ravel()
    assert np.isnan(failed) and high == pytest.approx(10 * low)


@pytest.mark.parametrize(
    ("calculation", "options", "variable"),
    [
        ("transient", {"length": 100, "duration": 2e-5, "samples": 64}, "receiving"),
        ("fields", {"frequency": 50, "points": [[0, 2]], "tolerance": 1e-2}, "J"),
        ("layering", {}, "Z"),
    ],
)
def test_other_calculations_run_with_their_options(calculation, options, variable):
    result = er.sweep(CASE, {"depth": [1, 1.5]}, calculation=calculation, options=options)
    first, second = result.to_xarray()[variable].values
    assert result.failed == 0 and np.abs(first - second).max() > 0
    assert "point" in str(result) and er.plot(result).axes


def test_points_with_other_frequencies_or_networks_line_up():
    case = er.load_case(DATA / "sites" / "insulating-joint.toml")
    dataset = er.sweep(case, {"wires.b.points[0][0]": [2000, 2000.3]}).to_xarray()
    assert dataset.impedance.dims == ("wires.b.points[0][0]", "frequency", "network")
    assert np.isnan(dataset.injected.sel(network="b")).values.tolist() == [True, False]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"calculation": "lines"}, "did you mean 'line'"),
        ({"calculation": "line", "options": {"q": 1}}, "use one of: method, tolerance, formula"),
        ({"calculation": "wideband"}, "options.length: is missing"),
        ({"options": {"methods": ["integral", "sad"]}, "calculation": "compare"}, "mean 'saad'"),
        ({"vary": {"formla": ["saad"]}}, "did you mean 'formula'.*soil, cables.*method"),
        ({"vary": {"soil[0].resistivty": [1]}}, "choices are: resistivity, thickness"),
        ({"vary": {"length": ["2 kg"]}, "calculation": "line"}, "^length: "),
        ({"options": {"methods": "saad"}, "calculation": "compare"}, "must be a list"),
        ({"vary": {"method": ["fme"]}}, "did you mean 'fem'"),
        ({"vary": {"formula": ["saad"]}, "formula": "wedepohl"}, "both given and varied"),
        ({"calculation": "leakage", "vary": {"depth": [1]}}, "has no effect on leakage"),
    ],
)
def test_a_mistake_gets_one_error_with_the_choices(arguments, words):
    with pytest.raises(er.InputError, match=words):
        er.sweep(CASE, **{"vary": {RHO: [1]}} | arguments)


def test_an_own_formula_runs_from_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(OWN)
    command = [
        "sweep",
        "example:flat",
        "--frequency",
        "50",
        "--calculation",
        "compare",
        "--jobs",
        "2",
    ]
    command += ["--methods", "integral", "own.py:mine", "--vary", f"{RHO}=1..1000:4"]
    assert main([*command, "-o", "out", "-o", "report.html"]) == 1
    assert capsys.readouterr().out.count("mine() differs from integral by up to 2") == 1
    table = pd.read_csv("out/sweep.csv")
    assert list(table[RHO]) == [1, 10, 100, 1000]
    assert list(table.status) == ["ok"] * 3 + ["failed"] and "too dry" in table.message[3]
    assert "own.py:mine" in (tmp_path / "report.html").read_text()
    for wrong, words in [("own.py:mien", "did you mean 'mine'"), ("no.py:f", "cannot be read")]:
        assert main(["impedance", "example:flat", "--formula", wrong]) == 2
        assert words in capsys.readouterr().err


def test_two_functions_of_one_name_are_told_apart():
    def scaled(factor):
        return lambda *pair: factor * er.earth_impedance(*pair)

    dataset = er.sweep(CASE, {"formula": [scaled(1), scaled(2)]}).to_xarray()
    assert list(dataset.formula.values) == ["lambda()", "lambda() (2)"]
    assert dataset.Z[1, 0, 0, 1].item() == pytest.approx(2 * dataset.Z[0, 0, 0, 1].item())


def test_an_error_map_has_contours_at_one_and_ten_percent():
    case = CASE.replace(frequencies=1e6)
    options = {"methods": ["integral", "wedepohl"]}
    vary = {RHO: np.geomspace(1, 1e4, 5), "depth": [0.5, 1, 2]}
    figure = er.plot(er.sweep(case, vary, calculation="compare", options=options))
    axes = figure.axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == (f"{RHO} (Ω·m)", "depth (m)")
    assert {"1 %", "10 %"} <= {text.get_text() for text in axes.texts}


def test_frequencies_alone_make_one_point():
    result = er.sweep(CASE, {"frequencies": [50, 60]})
    expected = er.impedance(CASE.replace(frequencies=[50, 60])).to_xarray().Z
    assert result.points == 1 and result.to_xarray().Z.identical(expected)


def test_the_layering_of_a_network_needs_no_method():
    case = rod().replace(soil=[er.Layer(100, 2), er.Layer(30)])
    found = er.sweep(case, {"soil[0].thickness": [1, 8]}, calculation="layering").to_xarray()
    assert found.resistance[0] < found.resistance[1] < found.top_layer_resistance[1]


def test_options_and_invalid_values_are_labelled_in_si_units():
    vary = {"duration": ["30 us", 2e-5], "cables.A.depth": [1, "1e9 km"]}
    options = {"length": "0.1 km", "samples": 64}
    result = er.sweep(CASE, vary, calculation="transient", options=options)
    found = result.to_xarray()
    assert list(found.duration) == pytest.approx([3e-5, 2e-5]) and found.duration.units == "s"
    assert list(found["cables.A.depth"]) == [1, 1e12] and result.failed == 2
    assert (np.diff(found.time) > 0).all()
    assert er.plot(result).axes[0].get_xlim()[1] < 1e-4


def test_whole_soils_are_labelled_by_their_names_or_in_few_words():
    soils = {"wet": [er.Layer(10)], "crust": [er.Layer(300, 2), er.Layer(30)]}
    named = er.sweep(CASE, {"soil": soils}).to_xarray()
    assert (named.Z.sel(soil="crust") == er.impedance(CASE.replace(soil=soils["crust"])).Z).all()
    unnamed = er.sweep(CASE, {"soil": list(soils.values())}).to_xarray()
    assert list(unnamed.soil) == ["resistivity=10", "resistivity=300, thickness=2; resistivity=30"]


def test_the_command_in_a_report_repeats_the_sweep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = {"methods": ["integral", "xue"], "quantity": "Y"}
    result = er.sweep(CASE, {RHO: [10, 1000]}, calculation="compare", options=options)
    er.save_case(CASE, "case.toml")
    er.save_result(result, "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    (command,) = re.findall("<pre>earthreturn (.*)</pre>", page)
    assert main([*shlex.split(html.unescape(command)), "-o", "again.json"]) == 0
    assert er.load_result("again.json").to_xarray().identical(result.to_xarray())


def test_a_report_is_written_though_every_point_failed(tmp_path):
    er.save_result(er.sweep(CASE, {RHO: [1, 2]}, formula=lambda *_: 1 / 0), tmp_path / "a.html")
    assert "ZeroDivisionError" in (tmp_path / "a.html").read_text("utf-8")


def test_a_stored_sweep_of_a_comparison_opens_whole(tmp_path):
    sample = DATA / "format-1-sweeps" / "sweep.json"
    stored = er.load_result(sample)
    er.save_result(stored, tmp_path / "again.json")
    assert er.load_result(tmp_path / "again.json").variables == stored.variables
    vary = {key: stored.to_xarray()[key] for key in stored.keys}
    again = er.sweep(stored.case, vary, calculation="compare", options=stored.options)
    assert again.verdict == stored.verdict and stored.failed == 2
    np.testing.assert_allclose(again.to_xarray().Z, stored.to_xarray().Z, 1e-8)


def test_a_map_of_nearly_equal_values_labels_its_colours_with_the_values():
    case = er.load_case("example:flat").replace(frequencies=[50])
    found = er.sweep(case, {"soil.resistivity": [100, 100.01], "depth": [1, 1.001]})
    figure = er.plot(found)
    figure.canvas.draw()
    bars = [axes for axes in figure.axes if axes.get_label() == "<colorbar>"]
    assert bars and not any(bar.yaxis.get_offset_text().get_text() for bar in bars)
