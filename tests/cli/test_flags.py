"""No flag is passed over in silence, and no method has to be asked for where only one serves."""

import pytest
from support import ROOT

import earthreturn as er
from earthreturn.analyses import COMMANDS
from earthreturn.cli import main
from earthreturn.cli.arguments import parse

SINGLE = [
    pytest.param(command, flag, id=f"{command.name} {flag.name}")
    for command in COMMANDS
    for flag in command.flags
    if flag.name.startswith("-") and not flag.repeated and not flag.is_switch
]


@pytest.fixture
def printed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def printed(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out

    return printed


@pytest.mark.parametrize(("command", "flag"), SINGLE)
def test_a_second_value_is_refused(command, flag, capsys):
    with pytest.raises(SystemExit, match="2"):
        parse([command.name, "case", flag.name, "1", flag.name, "2"])
    assert f"{flag.name}: is given twice" in capsys.readouterr().err


def test_the_same_value_may_be_repeated_and_none_may_be_empty(capsys):
    _, given = parse(["impedance", "case", "--method", "fem", "--method", "fem"])
    assert given.values["method"] == "fem"
    with pytest.raises(SystemExit, match="2"):
        parse(["layering", "case", "--sounding", ""])
    assert "--sounding: is empty" in capsys.readouterr().err


def test_every_frequency_is_solved(printed):
    printed("impedance example:flat --frequency 50 --frequency 100kHz -o z.json")
    assert er.load_result("z.json").frequencies.tolist() == [50, 1e5]


@pytest.mark.parametrize(
    ("line", "flag", "words"),
    [
        ("impedance example:flat", "--tolerance 1e-3", "changes no value"),
        ("line example:flat", "--tolerance 1e-3", "changes no value"),
        ("compare example:flat --methods integral saad", "--tolerance 1e-3", "changes no value"),
        (
            "sweep example:flat --vary soil.resistivity=1 -o s",
            "--tolerance 1e-3",
            "changes no value",
        ),
        ("line example:flat", "--rating 100", "--rating changes nothing"),
        ("line example:flat", "--end-temperature 160", "--end-temperature changes nothing"),
        ("line example:flat", "--length 100", "it is for -o NAME.s6p"),
        (
            "sweep example:flat --vary soil.resistivity=1,10 -o s",
            "--vary designs.*.rings.1.eps_r=2,3",
            "Varying designs.*.rings.1.eps_r changed nothing",
        ),
    ],
)
def test_a_flag_with_no_effect_is_named(printed, line, flag, words):
    assert "change" not in printed(f"{line} --frequency 50")
    assert words in printed(f"{line} --frequency 50 {flag}")


def test_flags_that_cannot_redraw_a_mesh_are_named(tmp_path, capsys):
    words = ["mesh", str(ROOT / "meshes" / "flat.toml"), "-o", str(tmp_path / "m.msh")]
    assert main([*words, "--tolerance", "1e-3"]) == 0
    assert "--tolerance changes nothing" in capsys.readouterr().out


@pytest.mark.parametrize(
    "line",
    [
        "impedance example:trench --frequency 50",
        "line example:trench --frequency 50",
        "layering example:trench --frequency 50",
        "layering example:sector --frequency 50",
        "sweep example:trench --frequency 50 --vary polygons.0.resistivity=5 -o s",
        # Only the second point lies across the surface.
        "sweep example:flat --frequency 50 --vary cables.A.depth=1,0 -o s",
        pytest.param(
            "transient example:trench --length 1km --duration 1ms", marks=pytest.mark.slow
        ),
        pytest.param("wideband example:trench --length 1km --highest 1kHz", marks=pytest.mark.slow),
    ],
)
def test_the_fem_is_the_default_where_nothing_else_serves(printed, line):
    assert "The method is 'fem', because no other can treat" in printed(line)
