"""The register of commands, the result classes, and what each run loads."""

import dataclasses
import subprocess
import sys
import typing

import pytest

import earthreturn as er
from earthreturn.analyses import COMMANDS
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.impedance import handler as impedance_handler
from earthreturn.cli import main


@pytest.fixture(scope="module")
def result():
    return er.impedance(er.load_case("example:flat").replace(frequencies=50))


def records_in(annotation):
    """Every dataclass that a type annotation leads to."""
    if dataclasses.is_dataclass(annotation):
        yield annotation
        inner = typing.get_type_hints(annotation).values()
    else:
        inner = typing.get_args(annotation)
    for part in inner:
        yield from records_in(part)


def test_every_result_class_and_its_records_are_public():
    runners = [command.load() for command in COMMANDS]
    classes = [
        kind for x in runners if isinstance(x, Handler) for kind in (x.result_type, *x.other_types)
    ]
    records = {record for result_type in classes for record in records_in(result_type)}
    assert er.Loading in records
    for record in records:
        assert getattr(er, record.__name__) is record


def test_load_result_refuses_another_class_than_the_expected(result, tmp_path):
    path = tmp_path / "z.json"
    er.save_result(result, path)
    assert isinstance(er.load_result(path, er.ImpedanceResult), er.ImpedanceResult)
    assert isinstance(er.load_result(path, er.Result), er.ImpedanceResult)
    with pytest.raises(er.InputError, match=r"z.json: .*ImpedanceResult, not LineResult"):
        er.load_result(path, er.LineResult)
    with pytest.raises(er.InputError, match="expected: must be a class of result"):
        er.load_result(path, "impedance")


def test_a_command_without_a_result_is_no_kind_of_file(tmp_path):
    (tmp_path / "m.json").write_text('{"format": 1, "kind": "mesh"}')
    with pytest.raises(er.InputError, match="unknown kind of result 'mesh'"):
        er.load_result(tmp_path / "m.json")


def test_a_report_ends_with_the_notes(result, monkeypatch, capsys):
    noted = dataclasses.replace(result, notes=("One.", "Two."))
    monkeypatch.setattr(impedance_handler, "impedance", lambda *_: noted)
    assert main(["impedance", "example:flat"]) == 0
    assert capsys.readouterr().out.endswith("One.\nTwo.\n")


def test_an_integral_run_loads_no_figures_and_no_finite_elements(tmp_path):
    script = """
import sys
import earthreturn as er
from earthreturn.cli import main
main("line example:flat --frequency 50 -o z.json".split())
er.save_result(er.load_result("z.json"), "z.csv")
print(sorted({"matplotlib", "meshio", "skfem", "earthreturn.cables.fem"} & set(sys.modules)))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.splitlines()[-1] == "[]"
