import csv
import json
import re
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from support import DATA

import earthreturn as er
from earthreturn import examples, load_case
from earthreturn.analyses import COMMANDS
from earthreturn.analyses.flags import _FORMULAS
from earthreturn.cables.integral.formulas import FORMULAS
from earthreturn.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_compare_prints_decades_and_a_verdict_and_fills_a_directory(run, tmp_path):
    status, out, _ = run("compare example:flat-wet -o out")
    assert status == 0
    assert sum("A.core" in line or "B.core" in line for line in out.splitlines()) == 8
    assert "not a poor mesh" in out
    written = {file.name for file in (tmp_path / "out").iterdir()}
    assert {
        "comparison.json",
        "fem.csv",
        "integral.json",
        "impedance.png",
        "difference.png",
    } <= written


@pytest.mark.parametrize(
    "line",
    [
        "compare example:flat-wet --methods integral multipole --max-difference 0.01",
        "impedance example:flat --method multipole --tolerance 1e-14",
        f"leakage {DATA / 'leakage' / 'televerket-100m.toml'} --tolerance 1e-3",
    ],
)
def test_a_missed_target_exits_with_1_and_is_still_written(run, tmp_path, line):
    status, _, err = run(f"{line} -o result.json")
    assert (status, "warning: " in err) == (1, True)
    assert json.loads((tmp_path / "result.json").read_text())["converged"] is False


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("impedance nothing.toml", "nothing.toml: cannot be read"),
        ("impedance .", "cannot be read"),
        ("impedance example:flta", "did you mean 'flat'"),
        ("impedance example:flat --method fme", "unknown method"),
        ("impedance example:flat --method fem --formula saad", "belongs to the integral"),
        ("impedance example:flat --tolerance nan", "tolerance"),
        ("impedance example:flat --tolerance x", "invalid float"),
        ("impedance example:flat -o z.docx", "z.docx: names no format"),
        ("impedance example:flat -o no/z.json", "directory that exists"),
        ("impedance example:substation", "use `leakage`"),
        ("compare example:trench", "example:trench: the integral method cannot treat polygons"),
        ("leakage example:flat", "wires: is missing"),
        ("line example:trefoil -o x.s6p", "needs --length"),
        ("fields example:flat", "--frequency"),
        ("fields example:flat --frequency 50 --current A.core", "NAME=VALUE"),
        ("fit-soil example:two-layer-readings --layers 0", "layers"),
        ("sweep example:flat --vary soil.resistivity=-1 -o out", "must be positive"),
        ("transient example:trefoil --length 1kg --duration 1ms", "does not convert"),
        ("mesh example:flat", "-o"),
        ("impedance example:trench --method integral", "cannot treat polygons"),
        ("impedance example:trench --formula saad", "leave out the formula"),
        ("fields example:flat --frequency 50 --frequency 60", "a field has one frequency"),
        ("compare example:flat --methods integral saad --tolerance 2", "--tolerance"),
        ("layering example:substation --method multipole", "--method: is for cables"),
        ("sweep example:flat --vary frequencies=1,2 --frequency 50 -o out", "leave one out"),
        ("sweep example:wire-screen --vary cables.A.x=0,1 -o out", "'A' is placed by groups[0]"),
        ("sweep example:wire-screen --vary cables.0.x=0,1 -o out", "come from its groups"),
        ("sweep example:safety --vary wires.0.radius=0.01 -o out", "come from its grids"),
        ("sweep example:flat --vary polygons.0.resistivity=1 -o out", "is an empty list"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(run, tmp_path, line, words):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err
    assert not list(tmp_path.iterdir())


def test_the_input_is_never_overwritten(run, tmp_path):
    (tmp_path / "a.csv").write_text(text := run("example two-layer-readings")[1])
    assert run("fit-soil a.csv -o a.csv")[0] == 2
    assert (tmp_path / "a.csv").read_text() == text


@pytest.mark.parametrize("name", examples.titles())
def test_every_example_is_listed_and_runs_as_printed(run, tmp_path, name):
    assert name in run("example")[1]
    (tmp_path / "start").write_text(run(f"example {name}")[1], "utf-8")
    if examples.path(name).suffix == ".csv":
        command = "fit-soil"
    elif load_case(f"example:{name}").all_wires:
        has_frequencies = load_case(f"example:{name}").frequencies
        command = "ac-leakage --frequency 50" if has_frequencies else "leakage"
    else:
        command = "impedance --method fem --frequency 50"
    assert run(f"{command} start")[0] == 0


def test_the_help_lists_every_formula_and_loads_no_numerics():
    assert _FORMULAS.split(", ")[1:] == [*FORMULAS, "hyperbolic"]
    command = [sys.executable, "-X", "importtime", "-m", "earthreturn", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "compare" in done.stdout
    assert "numpy" not in done.stderr


def test_the_help_groups_the_commands_by_job(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    groups = [group.splitlines() for group in capsys.readouterr().out.split("\n\n")]
    listed = {title: [line.split()[0] for line in lines] for title, *lines in groups}
    assert listed["earthing grids and pipelines:"] == ["leakage", "ac-leakage"]
    names = [name for group in listed.values() for name in group]
    assert all(names.count(command.name) == 1 for command in COMMANDS)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("impedance example:flat --tolerance 2", "--tolerance: 2.0 is not between"),
        ("compare example:flat --max-difference -1", "--max-difference: -1.0 must be"),
        ("impedance example:two-layer-readings", "is not a case; use one of: concentric"),
        (
            "fit-soil example:flat",
            "is not readings; use one of: route-readings, two-layer-readings",
        ),
        ("leakage example:flat", "for its cables, use `impedance`"),
    ],
)
def test_an_error_speaks_of_what_was_typed(line, message, capsys):
    assert main(line.split()) == 2
    assert message in capsys.readouterr().err


def test_an_unknown_flag_points_to_its_commands_help(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["draw", "example:flat", "--method", "fem"])
    assert "--method fem; see `earthreturn draw --help`" in capsys.readouterr().err


def test_a_sweep_at_one_frequency(tmp_path):
    line = "sweep example:flat --vary soil[0].resistivity=10,100 --frequency 60 -o"
    assert main([*line.split(), str(tmp_path)]) == 0
    with (tmp_path / "sweep.csv").open(encoding="utf-8-sig") as file:
        assert {float(row["frequency"]) for row in csv.DictReader(file)} == {60}


def test_a_tolerance_may_be_a_percentage(run):
    assert (
        run("impedance example:flat --method fem --frequency 50 --tolerance 0.5% -o z.json")[0] == 0
    )
    assert json.loads(Path("z.json").read_text())["tolerance"] == 0.005


def test_a_flag_that_is_nearly_right_is_suggested(run):
    assert "did you mean --methods?" in run("compare example:flat --method fem")[2]


def test_a_directory_with_a_files_name_is_pointed_out(run):
    line = "sweep example:flat --vary soil[0].resistivity=10 --frequency 50 -o"
    assert "s.csv becomes a directory" in run(f"{line} s.csv")[2]
    assert "becomes a directory" not in run(f"{line} run.2")[2]


def test_compare_tells_of_a_loop_that_differs_more_than_any_entry(run):
    out = run("compare example:trefoil --methods multipole integral")[1]
    worst = float(re.search(r"the worst differs by ([\d.]+) %", out)[1]) / 100
    case = load_case("example:trefoil")
    with warnings.catch_warnings(action="ignore"):
        r1 = [er.line(case, method).sequences[0].R1[0] for method in ("integral", "multipole")]
    assert 0.04 < 1 - r1[0] / r1[1] < worst
    assert "loop" not in run("compare example:flat --methods integral ametani --frequency 50")[1]


@pytest.mark.slow
def test_layering_shows_the_fitted_soil_and_judges_the_voltages(run):
    Path("site.toml").write_text(
        "soil = [{ resistivity = 1 }]\n"
        "rings = [{ diameter = 4, depth = 0.5, radius = 0.005 }]\n"
        "injections = [{ at = [2, 0, 0.5], current = 20 }]\n"
        'safety = { standard = "ieee80", duration = 1 }\n'
    )
    status, out, _ = run(
        "layering site.toml --sounding example:two-layer-readings -o a.csv -o a.png"
    )
    assert status == 0
    assert "replaces the case's" in out
    with Path("a.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert float(row["touch_limit"]) < float(row["touch_low"]) < float(row["touch_voltage"])
    assert float(row["step_high"]) < float(row["step_limit"])
    assert re.search(r"touch .* NO\n +step .* yes\n", out)


def test_transient_prints_the_peak_of_each_open_sheath(run):
    case = load_case("example:trefoil")
    er.save_case(case.replace(bonding={"sheaths": "single-point"}), "open.toml")
    out = run("transient open.toml --length 300m --duration 5us -o step.json")[1]
    sheath = er.load_result("step.json").sheaths[0]
    rows = [line.split() for line in out.partition("Sheaths at the joints")[2].splitlines()]
    peak = next(float(row[2]) for row in rows if row[:1] == [sheath.conductor])
    assert abs(peak) == pytest.approx(abs(sheath.voltage).max(), abs=1e-3)
