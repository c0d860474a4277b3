"""The laws of cables on some seeds. `search.py` tries any others."""

import pytest
from generated.cables import generate
from generated.search import judge

import earthreturn as er

QUICK = range(0, 3)
SLOW = [pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 40)]


@pytest.mark.parametrize("seed", [*QUICK, *SLOW])
def test_every_law_holds(seed, tmp_path):
    outcomes = list(judge("cables", seed, tmp_path))
    assert len(outcomes) > 1
    assert [str(outcome) for outcome in outcomes if outcome.verdict != "held"] == []


def tables_in(value):
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from tables_in(item)


@pytest.mark.parametrize(
    "model",
    [
        er.Ring,
        er.Sectors,
        er.Cores,
        er.Design,
        er.Cable,
        er.Group,
        er.Bonding,
        er.Layer,
        er.Polygon,
    ],
)
def test_the_generator_gives_every_key(model):
    keys = set(model.model_fields)
    required = {key for key, field in model.model_fields.items() if field.is_required()}
    tables = (table for seed in range(1000) for table in tables_in(generate(seed)))
    for table in tables:
        if required <= set(table) <= set(model.model_fields):
            keys -= set(table)
        if not keys:
            break
    assert not keys
