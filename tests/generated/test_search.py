"""The search tells a law that holds from one that is broken, crashes or is refused."""

import sys
import types

import numpy as np
from generated.search import judge
from generated.trial import Law, applies_if

import earthreturn as er


def test_each_ending_gets_its_verdict(tmp_path, monkeypatch):
    def positive(trial):
        assert trial.result("impedance --frequency 50").Z[0, 0, 0].real > 0

    def negative(trial):
        # The search knows a law's own assertions by their folder.
        assert trial.result("impedance --frequency 50").Z[0, 0, 0].real < 0

    kind = types.SimpleNamespace(
        generate=lambda seed: er.load_case("example:flat").to_dict(),
        LAWS=[
            Law("holds", positive),
            Law("fails", negative),
            Law("is refused", lambda trial: trial.run("leakage")),
            Law("raises", lambda trial: trial.data["nothing"]),
            Law("makes a NaN", lambda trial: np.sqrt(-np.ones(1))),
            Law("says nothing", lambda trial: applies_if(False)),
            Law("is never drawn", negative, share=0),
        ],
    )
    monkeypatch.setitem(sys.modules, "generated.sample", kind)
    found = {outcome.law: outcome for outcome in judge("sample", 1, tmp_path)}
    assert {law: outcome.verdict for law, outcome in found.items()} == {
        "the case is accepted": "held",
        "holds": "held",
        "fails": "broken",
        "is refused": "refused",
        "raises": "crashed",
        "makes a NaN": "crashed",
    }
    assert "earthreturn impedance case-0.toml --frequency 50" in str(found["fails"])
