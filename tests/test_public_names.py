"""The public names as a user meets them: in `help`, in their examples and in a type checker."""

import dataclasses
import doctest
import inspect
import os
import pydoc
import re
import subprocess
import sys
import typing
from operator import attrgetter
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import earthreturn as er
from earthreturn.cables.integral import admittance, formulas
from earthreturn.cables.series import METHODS
from earthreturn.cables.shunt.admittance import EARTH_MODELS
from earthreturn.core import choices
from earthreturn.model.base import Model

# A summary starts beside its quotes; a longer description and "See Also" are optional; and
# examples are asked for by a test of their own.
WAIVED = {"GL01", "ES01", "SA01", "EX01"}
OBJECTS = {name: getattr(er, name) for name in er.__all__}
CLASSES = {name: x for name, x in OBJECTS.items() if inspect.isclass(x)}
FUNCTIONS = [name for name in OBJECTS if name not in CLASSES]
INPUTS = [name for name, x in CLASSES.items() if issubclass(x, Model)]
RESULTS = [name for name, x in CLASSES.items() if dataclasses.is_dataclass(x)]
METHODS_OF_CLASSES = [
    f"{name}.{member}"
    for name, kind in CLASSES.items()
    for member, _ in inspect.getmembers(kind, inspect.isfunction)
    if not member.startswith("_")
]
DOCSTRINGS = {name: attrgetter(name)(er).__doc__ or "" for name in [*OBJECTS, *METHODS_OF_CLASSES]}
MAIN_CLASSES = ["Case", "Soil", "Layer", "Design", "Ring", "Cable", "Bonding", "Wire", "Sounding"]


def faults(name, waived):
    found = validate(f"earthreturn.{name}")["errors"]
    return [f"{code}: {text}" for code, text in found if code not in waived]


def sections(name):
    return NumpyDocString(inspect.getdoc(OBJECTS[name]))


@pytest.mark.parametrize("name", [*OBJECTS, *METHODS_OF_CLASSES])
def test_a_docstring_is_valid_numpydoc(name):
    # Users read a result and do not build one, so it lists attributes in place of parameters.
    assert not faults(name, WAIVED | {"PR01"} if name in RESULTS else WAIVED)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_describes_each_of_its_attributes(name):
    entries = sections(name)["Attributes"]
    assert all(entry.type and entry.desc for entry in entries)
    described = {key for entry in entries for key in entry.name.split(", ")}
    own = set(inspect.get_annotations(CLASSES[name]))
    assert {key for key in own if not key.startswith("_")} <= described
    assert all(key in own or hasattr(CLASSES[name], key) for key in described)


@pytest.mark.parametrize("name", [*FUNCTIONS, *MAIN_CLASSES])
def test_a_function_or_main_class_has_an_example_and_says_what_it_raises(name):
    assert sections(name)["Examples"]
    assert sections(name)["Raises"]


@pytest.mark.parametrize("name", [name for name, text in DOCSTRINGS.items() if ">>>" in text])
def test_an_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(DOCSTRINGS[name], {}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("name", [*INPUTS, *FUNCTIONS])
def test_help_shows_no_internals(name):
    text = pydoc.render_doc(OBJECTS[name], renderer=pydoc.plaintext)
    text = text.replace("pydantic.main.BaseModel\n", "")  # The list of its bases names that.
    assert not re.findall(r"pydantic|\bmodel_\w+|Annotated|Validator|numpy\.dtype", text)


@pytest.mark.parametrize(
    ("kind", "order"),
    [
        (er.Wire, "points radius name resistance coating segments bond *"),
        (er.Grid, "spacing depth radius size corner outline resistance coating name *"),
        (er.Loop, "diameter depth radius centre resistance coating name *"),
        (er.Rods, "length radius depth at around spacing count resistance coating name * bond"),
        (
            er.Drawing,
            "file radius depth layers rod_length rod_radius blocks units join resistance coating "
            "* circles symbol_size",
        ),
    ],
)
def test_classes_that_share_a_material_keep_the_order_of_their_arguments(kind, order):
    shared = "wall resistivity mu_r coating_capacitance metal_radius touchable"
    expected = [*order.replace("*", shared).split(), "strip", "concrete"]
    assert list(inspect.signature(kind).parameters) == expected


def test_the_typed_choices_are_those_that_work():
    assert typing.get_args(choices.Method) == tuple(METHODS)
    assert typing.get_args(choices.FormulaName) == formulas.NAMES
    assert typing.get_args(choices.AdmittanceFormula) == tuple(admittance.FORMULAS)
    earths = {name for x in typing.get_args(choices.EarthAdmittance) for name in typing.get_args(x)}
    assert earths == set(EARTH_MODELS)


ACCEPTED = """
from pathlib import Path
import numpy as np
import earthreturn as er

soil = er.Soil([er.Layer("16 kohm cm", "6 ft"), er.Layer(34, dispersion="cigre")])
design = er.Design([er.Ring("15 mm", "core", material="copper"), er.Ring(thickness=0.02)])
case = er.Case(soil.layers, np.geomspace(1, 1e3, 4), [er.Cable("A", design, 0, "1 m")])
er.Case(soil=[{"resistivity": 100}], frequencies={"from": 1, "to": 10, "per_decade": 2})
er.Wire(np.array([[0, 0, 1], [5, 0, 1]]), "5 mm", "wire", "1 ohm/km", 1e3, mu_r=1)
er.Wire([(0, 0, 1), (5, 0, 1)], strip={"width": "30 mm", "thickness": "3 mm"})
er.Grid([5, 10], 0.5, "5 mm", size=[20, 20], touchable=False)
er.Sectors(["a", "b"], gap="2 mm", area="95 mm2", material="al")
er.Bonding("cross-bonded", currents={"A": [800, 0]}, neutral="N")
er.Drawing(Path("site.dxf"), "5 mm", layers="EARTH")
er.Sounding(np.array([1.0, 2.0]), [100, 90], "wenner")
metres: float = 2 * soil.layers[0].resistivity

def solve() -> None:
    er.impedance(case, "fem", formula="exact").Z
    er.line(case, formula=lambda f, x, d1, d2, soil: 1j, earth_admittance="xue", length="1 km")
    er.compare(case).results["fem"].Z
    er.compare(case, ["integral", "xue"], quantity="Y").results["xue"].Y
"""
REFUSED = [
    "er.Layer(resistivty=3)",
    "er.Layer()",
    'er.Layer(100, dispersion="cigr")',
    "er.Layer(100).resistivty",
    "er.Layer(100).resistivity.upper()",
    "er.Layer(100).resistivity = 3",
    "er.Case(soil, frequency=50)",
    "er.Wire([], 1, coting=3)",
    'er.Bonding("crossbonded")',
    'er.impedance(case, method="fme")',
    'er.impedance(case, formula="wedepol")',
    'er.line(case, earth_admittance="exakt")',
    'er.compare(case, ["integral", "fme"])',
    'er.compare(case).results["fem"].Y',
]


@pytest.mark.slow
def test_a_type_checker_takes_what_works_and_catches_mistakes(tmp_path):
    exec(ACCEPTED, {})
    (tmp_path / "user.py").write_text(ACCEPTED + "\n".join(REFUSED))
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "--follow-imports=silent", "user.py"],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(Path(er.__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    lines = (tmp_path / "user.py").read_text().splitlines()
    numbers = {int(n) for n in re.findall(r"user\.py:(\d+): error", checked.stdout)}
    assert [lines[n - 1] for n in sorted(numbers)] == REFUSED, checked.stdout + checked.stderr
