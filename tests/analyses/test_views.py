"""Every result in xarray, in pandas and in print."""

import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from support import DATA

import earthreturn as er

STORED = sorted(x for x in DATA.glob("format-1*/*.json") if x.name != "case.json")
CASE = er.load_case("example:flat").replace(frequencies=[50, 1e3])
# The headings that released files have, and must keep.
HEADINGS = {
    "impedance": "frequency,row,column,resistance,reactance,error_estimate",
    "line": "frequency,row,column,resistance,reactance,conductance,susceptance",
    "compare": "frequency,reference,method,difference,magnitude,row,column,error_estimate,"
    "numerical,physical",
    "leakage": "wire,x,y,depth,network,length,potential,leakage,current,source_potential,"
    "coating_voltage,distance",
    "fit-soil": "name,value,low,high,fixed",
    "wideband": "frequency,Yc_error,H_error",
}


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_result_goes_into_both_and_prints(path, tmp_path):
    result = er.load_result(path)
    dataset = result.to_xarray()
    assert dataset.data_vars and all("units" in x.attrs for x in dataset.variables.values())
    er.save_result(result, tmp_path / "a.csv")
    written = pd.read_csv(tmp_path / "a.csv", float_precision="round_trip")
    # The file alone guards a name that a spreadsheet would run.
    frame = result.to_dataframe()
    assert not frame.map(lambda cell: str(cell).startswith("'")).any(axis=None)
    guarded = frame.replace(r"^=SUM\(", "'=SUM(", regex=True)
    pd.testing.assert_frame_equal(guarded.replace("", np.nan), written, False)
    assert HEADINGS.get(path.stem, ",".join(written)) == ",".join(written)
    assert repr(result) == str(result) and any(map(str.isdigit, str(result)))
    assert "<script" not in result._repr_html_()


def test_labels_select_the_right_entry():
    result = er.line(er.load_case("example:trefoil").replace(frequencies=[50, 250]), "multipole")
    dataset = result.to_xarray()
    first, second = result.conductors[:2]
    assert dataset.Z.sel(frequency=250, row=first, column=second) == result.Z[1, 0, 1]
    assert dataset.Z0.dims == dataset.C1.dims == ("frequency", "circuit")
    assert dataset.Z0.sel(frequency=50).item().imag == result.sequences[0].X0[0]
    assert (dataset.Z1.units, dataset.C0.units) == ("ohm/m", "F/m")


def test_a_site_s_view():
    result = er.load_result(DATA / "format-1-sites" / "leakage.json")
    dataset = result.to_xarray()
    assert dataset.resistance.dims == ("network",)
    assert (dataset.touch.item(), dataset.step.dims) == (result.safety.touch.voltage, ())


def test_a_result_prints_its_numbers_and_its_verdict():
    comparison = er.compare(CASE.replace(title="<b>mine</b>"), ["integral", "saad"])
    assert comparison.verdict in str(comparison) and "decade from" in str(comparison)
    html = comparison._repr_html_()
    assert "&lt;b&gt;mine" in html
    assert "<table>" in html
    part = er.compare(CASE, ["integral", "xue"], quantity="Y").results["xue"]
    assert "susceptance" in str(part) and part.to_xarray().Y.units == "S/m"


def test_a_warning_points_at_the_user_s_line():
    with warnings.catch_warnings(record=True, action="always") as caught:
        er.compare(CASE.replace(frequencies=1e-3), ["integral", "saad"])
    assert {warning.filename for warning in caught} == {__file__}


def test_xarray_and_pandas_load_only_when_used(tmp_path):
    script = """
import sys
import earthreturn as er
result = er.sweep(er.load_case("example:flat").replace(frequencies=50), {"depth": [1, 2]})
er.save_result(result, "a.csv"), str(result)
print(sorted({"xarray", "pandas"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).strip() == b"[]"


def test_a_mistyped_quantity_or_label_lists_the_choices():
    view = er.impedance(CASE)._view()
    assert view.quantity("Z[A.core, B.core]").dims == ("frequency",)
    with pytest.raises(er.InputError, match=r"unknown row 'Q'; use one of: A\.core, B\.core"):
        view.quantity("Z[Q,B.core]")
    with pytest.raises(er.InputError, match="unknown quantity 'Y'; use one of: Z"):
        view.quantity("Y")


def test_compare_takes_a_result():
    other = er.impedance(CASE, formula="wedepohl")
    found = er.compare(CASE.replace(frequencies=7), ["integral"], against=other)
    assert found.against.closest == "wedepohl" and list(found.frequencies) == [50, 1e3]
    with pytest.raises(er.InputError, match="ImpedanceResult holds no one matrix Y"):
        er.compare(CASE, ["integral"], quantity="Y", against=other)
