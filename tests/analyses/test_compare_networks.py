"""`compare` on a buried network."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import DATA

import earthreturn as er
from earthreturn.analyses.compare import network
from earthreturn.analyses.compare.network_difference import network_difference
from earthreturn.cli import main

ROD = er.Case(
    soil=[er.Layer(100)],
    wires=[er.Wire([[0, 0, 0], [0, 0, 1.5]], 0.01, "rod")],
    injections=[er.Injection([0, 0, 0], 10)],
    probes=[[8, 0, 0]],
)
SAMPLE = DATA / "format-1-networks" / "compare-network.json"


@pytest.fixture(scope="module")
def rod():
    return er.compare(ROD, tolerance=0.02)


@pytest.fixture(scope="module")
def judged():
    return er.load_result(SAMPLE, er.NetworkComparison)


def answer_with(monkeypatch, results):
    monkeypatch.setattr(network, "leakage", lambda *arguments: results[arguments[-1]])


def run(tmp_path, *flags, case=ROD):
    er.save_case(case, tmp_path / "case.toml")
    return main(["compare", str(tmp_path / "case.toml"), *map(str, flags)])


def test_both_methods_meet_the_closed_forms_and_agree(rod):
    assert rod.methods == ("bem", "fem") == tuple(x.method for x in rod.results.values())
    assert rod.converged and rod.tolerance == 0.02 and "bem and fem agree" in rod.verdict
    table = rod.to_dataframe().set_index("quantity")
    dwight = 100 / (2 * np.pi * 1.5) * (np.log(4 * 1.5 / 0.01) - 1)
    far_away = 100 * 10 / (2 * np.pi * 1.5) * np.arcsinh(1.5 / 8)
    for method in rod.methods:
        assert table[method]["resistance"] == pytest.approx(dwight, rel=0.02)
        assert table[method]["probe potential"] == pytest.approx(far_away, rel=0.003)
        assert table[method]["leakage"] == pytest.approx(10 / 8, rel=0.4)
    ratio = table.fem["resistance"] / table.bem["resistance"]
    assert table.difference["resistance"] == pytest.approx(abs(ratio - 1))


def test_a_solution_does_not_differ_from_itself(judged):
    found = network_difference(judged.results["fem"], judged.results["fem"])
    assert found.agrees and not found.difference.any()


def test_agreement_within_a_poor_estimate_is_qualified(rod):
    rough = replace(rod.results["fem"], error_estimate=0.3)
    assert "but fem missed the tolerance" in network_difference(rod.results["bem"], rough).verdict


@pytest.mark.parametrize(
    ("key", "quantity"), [("potential", "metal potential"), ("current", "current")]
)
def test_a_wrong_solution_is_caught(rod, monkeypatch, key, quantity):
    fem = rod.results["fem"]
    wrong = replace(fem.segments, **{key: 1.1 * getattr(fem.segments, key)})
    answer_with(monkeypatch, rod.results | {"fem": replace(fem, segments=wrong)})
    with pytest.warns(er.AccuracyWarning, match=f"DISAGREE.* in the {quantity} .rod at"):
        assert not er.compare(ROD).converged


def test_the_safety_verdicts_come_first_and_must_be_the_same(judged, monkeypatch):
    lines = str(judged).splitlines()
    assert lines[0].startswith("NOT SAFE") and lines[1].endswith("(fem).")
    found, fem = judged.differences["fem"], judged.results["fem"]
    assert found.quantity[:2] == ("touch voltage", "step voltage")
    assert found.value[0] == fem.safety.touch.voltage
    answer_with(
        monkeypatch, judged.results | {"fem": replace(fem, safety=replace(fem.safety, safe=True))}
    )
    with pytest.warns(er.AccuracyWarning, match="only one method finds the site safe"):
        assert not er.compare(judged.case).converged


def test_the_command_writes_a_folder_and_holds_to_a_limit(rod, monkeypatch, tmp_path, capsys):
    answer_with(monkeypatch, rod.results)
    assert run(tmp_path, "--max-difference", 0.05, "-o", tmp_path / "out") == 0
    loaded = er.load_result(tmp_path / "out" / "comparison.json", er.NetworkComparison)
    assert (loaded.verdict, loaded.max_difference) == (rod.verdict, 0.05)
    assert er.load_result(tmp_path / "out" / "fem.json").method == "fem"
    written = pd.read_csv(tmp_path / "out" / "comparison.csv")
    assert written.difference.tolist() == pytest.approx(rod.differences["fem"].difference)
    assert (tmp_path / "out" / "comparison.png").read_bytes().startswith(b"\x89PNG")
    assert run(tmp_path, "--max-difference", 1e-5, "--methods", "fem", "bem") == 1
    printed = capsys.readouterr()
    assert "above the 1e-05 allowed" in printed.err and "fem and bem agree" in printed.out


@pytest.mark.parametrize(
    "flags",
    [
        "--against z.csv",
        "--quantity Y",
        "--formula saad",
        "--units ohm/km",
        "--frequency 50",
        "--methods integral fem",
        "--methods bem",
    ],
)
def test_a_flag_for_cables_is_refused_by_name(tmp_path, capsys, flags):
    assert run(tmp_path, *flags.split()) == 2
    assert f"{flags.split()[0]}: " in capsys.readouterr().err


def test_volumes_are_refused_with_the_way_out():
    with pytest.raises(er.InputError, match=r"volumes: only 'fem'.*`leakage`"):
        er.compare(ROD.replace(volumes=[er.Volume(5, beyond=[[3, 0], [3, 1]])]))


def test_a_comparison_of_cables_is_still_told_apart():
    with pytest.raises(er.InputError, match="NetworkComparison, not Comparison"):
        er.load_result(SAMPLE, er.Comparison)
    assert type(er.load_result(DATA / "format-1" / "compare.json")) is er.Comparison


@pytest.mark.slow
def test_the_page_leads_with_the_verdicts(judged, tmp_path):
    er.save_result(judged, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert page.index("NOT SAFE") < page.index("bem and fem agree") < page.index("<table")
