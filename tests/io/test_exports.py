import json
import re

import numpy as np
import pytest
import scipy.io
from support import wire

import earthreturn as er


def solved_by_opendss(path, code, frequency):
    """The series impedance, in Ω/km, of 1 km of a three-phase code with its far end earthed."""
    from dss import DSS

    DSS.AllowChangeDir = False
    for command in (
        "clear",
        "new circuit.test",
        f'redirect "{path}"',
        f"new line.a bus1=sourcebus bus2=sourcebus.0.0.0 linecode={code} length=1000 units=m",
        f"set frequency={frequency}",
        "solve",
    ):
        DSS.Text.Command = command
    DSS.ActiveCircuit.SetActiveElement("line.a")
    nodal = np.array(DSS.ActiveCircuit.ActiveCktElement.Yprim).view(complex).reshape(6, 6)
    return np.linalg.inv(-nodal[:3, 3:])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("sheaths", "bound"), [("both-ends", 0.2), ("single-point", 0.02)])
def test_opendss_follows_the_harmonics_as_the_file_says(tmp_path, sheaths, bound):
    case = er.load_case("example:trefoil").replace(bonding=er.Bonding(sheaths))
    path = tmp_path / "t.dss"
    base = er.line(case)
    er.save_result(base, path)
    np.testing.assert_allclose(solved_by_opendss(path, "t", 50), base.Z[0] * 1e3, rtol=1e-8)
    stated = float(re.search(r"zero sequence is off by up to ([\d.]+) %", path.read_text())[1])
    true = er.line(case.replace(frequencies=[150, 250, 550, 1250, 2500]))
    for frequency, z in zip(true.frequencies, true.Z * 1e3, strict=True):
        off = abs(solved_by_opendss(path, "t", frequency).sum() / z.sum() - 1)
        assert off < min(bound, (stated + 1) / 100)


@pytest.mark.filterwarnings("ignore")
def test_a_code_that_is_not_fitted_has_no_overhead_correction(tmp_path):
    result = er.line(er.load_case("example:trefoil").replace(frequencies=1e6))
    er.save_result(result, tmp_path / "t.dss")
    z = result.Z[0] * 1e3
    np.testing.assert_allclose(
        solved_by_opendss(tmp_path / "t.dss", "t", 2e6),
        z.real + 2j * z.imag,
        atol=1e-8 * abs(z).max(),
    )


@pytest.mark.filterwarnings("ignore::earthreturn.AccuracyWarning")
def test_every_value_has_a_valid_name_of_its_own(tmp_path):
    names = ["DC+", "DC-", "DCplus", "x" * 70 + "1", "x" * 70 + "2", "甲", "乙", "a/b", "a.b"]
    placed = [er.Cable(name, wire(), n, 1) for n, name in enumerate(names)]
    case = er.Case([er.Layer(100)], 50, placed)
    result = er.fields(case, np.arange(1.0, 10), tolerance=1e-2)
    for suffix in ("mat", "npz"):
        er.save_result(result, tmp_path / f"x.{suffix}")
    data = scipy.io.loadmat(tmp_path / "x.mat", squeeze_me=True)
    variables = {name: variable for variable, name in data["variable_names"]}
    assert len(set(variables.values())) == len(variables)
    assert all(re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII) for name in variables.values())
    with np.load(tmp_path / "x.npz") as archive:
        for name, loss in result.losses.items():
            assert data[variables[f"losses_{name}"]] == archive[f"losses_{name}"] == loss
    assert data["losses_DCminus_core"] == data["losses_DC__core"] == result.losses["DC-.core"]
    assert data["losses_DCplus_core"] == result.losses["DCplus.core"]
    assert variables["case"] == "case_json"
    assert er.Case(**json.loads(data["case_json"])) == er.Case(**json.loads(data["case"])) == case
