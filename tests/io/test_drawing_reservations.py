import pytest

import earthreturn as er
from earthreturn.model.network.remarks import reservation


@pytest.mark.parametrize("solve", [er.leakage, er.ac_leakage])
def test_a_doubt_is_warned_of_and_stays_with_the_case(tmp_path, solve):
    case = er.Case(
        [er.Layer(100)],
        wires=[er.Wire([(0, 0, 0.5), (10, 0, 0.5)], 0.005)],
        injections=[er.Injection((0, 0, 0.5), 1)],
        remarks=[
            "a.dxf: read 1 line.",
            reservation("the units of a.dxf are not confirmed", "in m: 10"),
        ],
        safety=er.Safety("ieee80", 0.5),
    ).replace(frequencies=[50])
    with pytest.warns(er.AccuracyWarning, match="not confirmed; in m: 10"):
        er.save_result(solve(case), tmp_path / "a.json")
    stored = er.load_result(tmp_path / "a.json")
    assert stored.verdict.startswith("SAFE")
    assert stored.verdict.endswith("but in doubt: the units of a.dxf are not confirmed.")
    assert "the units of a.dxf are not confirmed; in m: 10" in stored.warnings
    assert stored.notes[0] == case.remarks[0]
    assert solve(case.replace(remarks=case.remarks[:1])).safety.reservations == ()
