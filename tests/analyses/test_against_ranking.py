"""The ranking names what another program assumed."""

import warnings

import numpy as np
import pytest
from support import DATA

import earthreturn as er

PSCAD = DATA / "pscad"


def test_deri_explains_pscad_s_mutual_impedance_and_the_rest_is_named():
    case = er.load_case(PSCAD / "quad-bundle.toml")
    found = er.compare(case, ["integral"], against=PSCAD / "quad-bundle.csv").against
    assert found.closest == "deri"
    assert found.distances["integral"] == pytest.approx(0.014, abs=5e-4)
    assert "Its mutual terms match `deri` to 0.015 %" in found.verdict
    assert "In the self terms 0.43 % is left over" in found.verdict


def test_the_hyperbolic_forms_explain_pscad_s_cable():
    case = er.load_case(PSCAD / "bipole.toml")
    found = er.compare(case, ["integral"], against=PSCAD / "bipole.csv").against
    assert found.closest == "hyperbolic"
    assert found.distances["hyperbolic"] < 2e-4 < 2e-3 < found.distances["integral"]
    assert "wedepohl+hyperbolic" in found.groups[0]
    assert "integral" not in found.groups[0]
    assert "is left over" in found.verdict


@pytest.mark.parametrize(
    "formula", ["saad+deri+lucca+hyperbolic", "wedepohl+exact", "wise+modified-carson"]
)
def test_formulas_are_tried_together(formula):
    wire = er.Design([er.Ring(0.01, resistivity=2.8e-8), er.Ring(0.02, eps_r=2.3)])
    cables = [er.Cable("up", wire, 0, -10), er.Cable("down", wire, 20, 1)]
    case = er.Case([er.Layer(30)], frequencies=np.geomspace(50, 1e5, 4).tolist(), cables=cables)
    with warnings.catch_warnings(action="ignore"):
        theirs = er.impedance(case, formula=formula)
    found = er.compare(case, ["integral"], against=theirs).against
    assert found.groups[0] == (formula,)
    assert found.distances[formula] < 1e-12
