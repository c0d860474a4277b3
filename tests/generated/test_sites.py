"""The laws of sites on some seeds. `search.py` tries any others."""

import pytest
from generated.search import judge
from generated.sites import generate

import earthreturn as er

QUICK = range(4, 8)
SLOW = [pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 24)]
TABLES = {
    "wires": er.Wire,
    "grids": er.Grid,
    "rings": er.Loop,
    "rods": er.Rods,
    "links": er.Link,
    "grounds": er.Ground,
    "routes": er.Route,
    "sources": er.Source,
    "safety": er.Safety,
}


@pytest.mark.parametrize("seed", [*QUICK, *SLOW])
def test_every_law_holds(seed, tmp_path):
    outcomes = list(judge("sites", seed, tmp_path))
    assert len(outcomes) > 1
    assert [str(outcome) for outcome in outcomes if outcome.verdict != "held"] == []


@pytest.mark.parametrize(("name", "model"), TABLES.items())
def test_the_generator_gives_every_key(name, model):
    missing = set(model.model_fields)
    for seed in range(3000):
        tables = generate(seed).get(name, [])
        missing -= {key for table in ([tables] if name == "safety" else tables) for key in table}
        if not missing:
            break
    assert not missing
