"""Bands and shares against closed forms."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from support import cables, wire

import earthreturn as er

CASE = er.Case([er.Layer(100)], 50, cables(wire(0.01, 0.02), (0, 1), (0.3, 1)))
ROD = er.Case(
    [er.Layer(100)],
    wires=[er.Wire([(0, 0, 0), (0, 0, 3)], 0.008, "rod")],
    injections=[er.Injection((0, 0, 0), 10)],
)


def depth_of(case):
    return case.cables[0].depth


def spacing_of(case):
    return case.cables[1].x - case.cables[0].x


def assert_band(found, low, high):
    assert found.band_error <= 0.02
    assert [found.low, found.high] == pytest.approx([low, high], abs=0.02 * (high - low))


@pytest.mark.parametrize(
    ("uncertain", "low", "high"),
    [
        ({"within": "200 mm"}, 0.81, 1.19),
        ({"within": "20 %"}, 0.81, 1.19),
        ({"deviation": 0.1}, 0.804, 1.196),
        ({"factor": 3}, 3**-0.95, 3**0.95),
    ],
)
def test_each_distribution_has_its_band(uncertain, low, high):
    found = er.sensitivity(CASE.replace(uncertain={"depth": uncertain}), depth_of)
    assert_band(found, low, high)
    assert found.shares["depth"] == pytest.approx(1, abs=0.01)
    assert np.isnan(found.depth_50)


@pytest.mark.parametrize("seed", range(3))
def test_a_sum_of_normal_inputs_has_its_band_and_shares(seed):
    uncertain = {"depth": {"deviation": 0.03}, "cables[1].x": {"deviation": 0.04}}
    case = CASE.replace(uncertain=uncertain | {"soil.resistivity": {"factor": 2}})
    found = er.sensitivity(case, lambda x: depth_of(x) + spacing_of(x), seed=seed)
    assert_band(found, *stats.norm(1.3, 0.05).interval(0.95))
    assert list(found.shares.values()) == pytest.approx([0.36, 0.64, 0], abs=0.01)


@pytest.mark.slow
def test_the_shares_of_ishigami_s_function():
    def ishigami(case):
        x, y, z = case.cables[0].x, case.cables[1].x - 10, case.cables[0].depth - 5
        return 20 + np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)

    keys = ("cables[0].x", "cables[1].x", "cables[0].depth")
    case = CASE.with_values({keys[1]: 10, keys[2]: 5})
    found = er.sensitivity(case.replace(uncertain={k: {"within": np.pi} for k in keys}), ishigami)
    assert list(found.shares.values()) == pytest.approx([0.3139, 0.4424, 0], abs=0.02)


@pytest.mark.slow
def test_the_resistance_of_a_rod_follows_the_soil():
    found = er.sensitivity(ROD.replace(uncertain={"soil[0].resistivity": {"factor": 4}}))
    assert_band(found, found.value * 4**-0.95, found.value * 4**0.95)


def test_each_part_of_a_complex_value_has_its_own_band():
    case = CASE.replace(uncertain={"depth": {"within": 0.5}})
    found = er.sensitivity(case, lambda x: depth_of(x) * (1 - 2j))
    assert [found.low, found.high] == pytest.approx([0.525 - 2.95j, 1.475 - 1.05j], abs=0.01)


@pytest.mark.slow
def test_cables_that_overlap_are_counted_and_named():
    case = CASE.replace(uncertain={"cables[1].x": {"within": 0.3}})
    with pytest.warns(er.AccuracyWarning, match=r"[45] of 64 samples are no valid case.*overlap"):
        found = er.sensitivity(case, spacing_of)
    assert list(found.invalid.values()) in ([4], [5])  # 64 × 0.04 / 0.6
    assert_band(found, 0.04 + 0.025 * 0.56, 0.6 - 0.025 * 0.56)


def test_a_function_that_fails_costs_only_its_sample():
    def fragile(case):
        return depth_of(case) / int(depth_of(case) < 1.25)

    with pytest.warns(er.AccuracyWarning, match="128 of 512 .*ZeroDivisionError"):
        found = er.sensitivity(CASE.replace(uncertain={"depth": {"within": 0.5}}), fragile)
    assert_band(found, 0.5 + 0.025 * 0.75, 1.25 - 0.025 * 0.75)


def test_a_band_that_is_not_known_says_so():
    case = CASE.replace(uncertain={"depth": {"within": 0.5}, "x": {"within": 1}})

    def rough(case):
        return 3 + np.sin(90 * depth_of(case)) + np.sin(70 * case.cables[0].x)

    with pytest.warns(er.AccuracyWarning) as caught:
        assert not er.sensitivity(case, rough, samples=64).converged
    assert "known only to" in str(caught[0].message)
    assert "no smooth function" in str(caught[1].message)


def test_it_is_seeded_and_the_same_on_any_workers():
    case = CASE.replace(uncertain={"cables.*.depth": {"deviation": "5 %"}})
    here, done = er.sensitivity(case), []
    with ThreadPoolExecutor(2) as pool:
        there = er.sensitivity(case, executor=pool, progress=done.append)
    assert there.low == pytest.approx(here.low, rel=1e-12)
    assert done == sorted(done)
    assert done[-1] == 1
    assert er.sensitivity(case, seed=1).low != here.low


@pytest.mark.slow
def test_it_runs_on_processes_and_on_dask():
    distributed = pytest.importorskip("distributed")
    case = CASE.replace(uncertain={"depth": {"within": 0.2}})
    here = er.sensitivity(case)
    assert er.sensitivity(case, jobs=2).low == pytest.approx(here.low, rel=1e-12)
    with distributed.Client(processes=False, dashboard_address=None) as client:
        there = er.sensitivity(case, executor=client.get_executor())
    assert there.low == pytest.approx(here.low, rel=1e-12)


@pytest.mark.slow
def test_the_chance_that_a_site_is_not_safe():
    site = ROD.replace(safety=er.Safety(standard="ieee80", duration=0.5))
    margin = er.leakage(site).safety.margin
    # The voltages follow the current, so the limit is met by this one.
    current = 0.9 * 10 / (1 - margin)
    site = site.with_values({"injections[0].current": current})
    found = er.sensitivity(
        site.replace(uncertain={"injections[0].current": {"deviation": "10 %"}}), "resistance"
    )
    assert found.chance_not_safe == pytest.approx(stats.norm.sf(1 / 0.9, 1, 0.1), abs=0.005)
    assert found.verdict.startswith("SAFE")
    assert "not safe with a chance of 13 %" in found.verdict
    assert repr(found).startswith(found.verdict)


@pytest.mark.parametrize(
    ("uncertain", "message"),
    [
        ({"soil[3].resistivity": {"factor": 2}}, "uncertain.*no item '3'"),
        ({"soil[0].thickness": {"factor": 2}}, "has no value"),
        ({"cables[0].name": {"factor": 2}}, "vary smoothly"),
        ({"cables[0].x": {"factor": 2}}, "is zero"),
        ({"cables[0].x": {"within": "5 %"}}, "of zero"),
        ({"depth": {"within": "5 ohm"}}, "within"),
        ({"depth": {"within": -1}}, "must be positive"),
        ({"depth": {"factor": 0.5}}, "above 1"),
        ({"depth": {}}, "just one of"),
        ({"depth": {"within": 1, "factor": 2}}, "just one of"),
        ({"depth": {"within": 0.1}, "cables[0].depth": {"within": 0.1}}, "same value"),
    ],
)
def test_bad_keys_are_named(uncertain, message):
    with pytest.raises(er.InputError, match=message):
        er.sensitivity(CASE.replace(uncertain=uncertain), depth_of)
