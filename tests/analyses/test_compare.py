import dataclasses
import importlib

import pytest
from support import cables, wire

import earthreturn as er
from earthreturn.analyses.impedance.calculation import series_impedance

WET = er.load_case("example:flat-wet").replace(frequencies=[50, 1e7])


def test_the_papers_wet_soil_differs_by_physics():
    comparison = er.compare(WET)
    found = comparison.differences["fem"]
    assert found.magnitude[1] == pytest.approx(0.11, abs=0.005)
    assert found.numerical.max() < 1e-4
    assert found.physical == pytest.approx(found.difference, abs=1e-4)
    assert "11 % in magnitude); this is physics, not a poor mesh" in comparison.verdict
    assert comparison.converged


def test_without_the_multipole_method_the_verdict_rests_on_the_estimate(monkeypatch):
    monkeypatch.setattr("earthreturn.analyses.compare.calculation._MOST_FOR_SPLIT", 1)
    comparison = er.compare(WET.replace(cables=cables(wire(0.05, None), (0, 1), (0, -1))))
    assert comparison.differences["fem"].numerical is None
    assert "estimated below" in comparison.verdict


def test_a_wrong_fem_is_caught_and_not_called_physics(monkeypatch):
    def skewed(case, method, *arguments, **keys):
        result = series_impedance(case, method, *arguments, **keys)
        return dataclasses.replace(result, Z=result.Z * (1 + 0.01 * (method == "fem")))

    monkeypatch.setattr(
        importlib.import_module("earthreturn.analyses.compare.calculation"),
        "series_impedance",
        skewed,
    )
    with pytest.warns(er.AccuracyWarning, match="trust neither"):
        assert not er.compare(WET).converged


def test_formulas_stand_beside_methods():
    comparison = er.compare(WET.replace(frequencies=50), ["exact", "saad", "multipole"])
    assert "error of the formula 'saad'" in comparison.differences["saad"].verdict
    with pytest.warns(er.AccuracyWarning, match="above the 0.001 allowed"):
        assert not er.compare(WET, ["integral", "multipole"], max_difference=1e-3).converged
    with pytest.raises(er.InputError, match="did you mean 'ametani'"):
        er.compare(WET, ["fem", "ametany"])


@pytest.mark.filterwarnings("ignore:the steel wires of .* have no lay_length")
def test_the_cause_is_what_the_case_holds():
    armour = er.Ring(thickness=0.005, wires=24, material="steel")
    design = er.Design([*wire().rings, armour, er.Ring(thickness=0.004)])
    alone = er.Case([er.Layer(100)], 50, cables(design, (0, 1)))
    verdict = er.compare(alone, ["integral", "multipole"]).verdict
    assert "the magnetisation of steel wires" in verdict
    assert "neighbour" not in verdict
    verdict = er.compare(WET, ["integral", "multipole"]).verdict
    assert "neighbouring metal" in verdict
    assert "steel" not in verdict
