"""Which systems are asked for gmsh, the manual's way round it, and CI's lowest versions."""

import re
import runpy
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT

from earthreturn.analyses import COMMANDS

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIREMENTS = [Requirement(line) for line in PROJECT["dependencies"]]
LOWEST = runpy.run_path(ROOT / ".ci" / "lowest.py")
GMSH = {"gmsh", "pygmsh"}


@pytest.mark.parametrize(
    ("system", "machine", "wanted"),
    [
        ("linux", "x86_64", GMSH),
        ("win32", "AMD64", GMSH),
        ("darwin", "arm64", GMSH),
        ("linux", "aarch64", set()),
        ("win32", "ARM64", set()),
        ("win32", "x86", set()),
        ("cygwin", "x86_64", set()),
    ],
)
def test_gmsh_is_required_where_it_has_a_wheel(system, machine, wanted):
    where = {"sys_platform": system, "platform_machine": machine}
    names = {r.name for r in REQUIREMENTS if r.marker is None or r.marker.evaluate(where)}
    assert names & GMSH == wanted


def test_the_recipe_for_alpine_lists_everything_but_gmsh():
    page = (ROOT / "docs" / "install.md").read_text("utf-8")
    script = re.search(r"<<'END'\n(.*?)^END", page, re.DOTALL | re.MULTILINE)[1]
    listed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    names = {Requirement(line).name for line in listed.splitlines()}
    assert names == {r.name for r in REQUIREMENTS} - GMSH


def test_the_numpy_whose_unique_breaks_the_figures_is_not_allowed():
    (numpy,) = (r for r in REQUIREMENTS if r.name == "numpy")
    assert list(numpy.specifier.filter(["2.0.0", "2.0.1"])) == ["2.0.1"]


def test_ci_pins_every_dependency_to_its_lower_bound():
    for allowed, line in zip(REQUIREMENTS, LOWEST["lowest_requirements"](), strict=True):
        (bound,) = (part.version for part in allowed.specifier if part.operator == ">=")
        assert f"=={bound}" in map(str, Requirement(line).specifier)


def test_ci_runs_every_command_on_the_lowest_versions():
    assert {run.split()[0] for run in LOWEST["RUNS"]} == {command.name for command in COMMANDS}
