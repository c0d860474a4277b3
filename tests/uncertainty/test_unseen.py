"""A sounding's reach, and what the ground below it can do."""

import numpy as np
import pytest
from support import DATA

import earthreturn as er
from earthreturn.sounding.forward import apparent_resistivity, logarithms_of
from earthreturn.sounding.reach import Evidence

SPACINGS = np.geomspace(0.5, 32, 13)
TWO_LAYERS = er.Soil([er.Layer(300, 2), er.Layer(80)])
ROUTE = er.load_case("example:route").replace(frequencies=[50], uncertain={})


def readings(soil, spacings=SPACINGS, seed=0):
    exact = apparent_resistivity(soil, er.Sounding(spacings, spacings))
    noise = np.random.default_rng(seed).normal(size=len(spacings))
    return er.Sounding(spacings, exact * (1 + 0.02 * noise))


def with_basement(soil, depth, factor):
    *upper, last = soil.layers
    cut = last.replace(thickness=depth - soil.tops[-1])
    return er.Soil([*upper, cut, er.Layer(factor * last.resistivity)])


def zero_sequence(case):
    found = er.line(case).sequences[0]
    return found.R0 + 1j * found.X0


@pytest.fixture(scope="module")
def fit():
    return er.fit_soil(readings(TWO_LAYERS), 2)


def test_a_basement_shows_above_the_reach_and_not_below(fit):
    for factor in (10, 0.1):
        above, below = (with_basement(TWO_LAYERS, x * fit.reach, factor) for x in (0.5, 2))
        assert er.fit_soil(readings(above), 2).rms_misfit > 2 * fit.rms_misfit
        assert er.fit_soil(readings(below), 2).rms_misfit < 1.2 * fit.rms_misfit


def test_drawn_soils_span_the_intervals_of_the_fit(fit):
    evidence = Evidence(fit.sounding, fit.soil)
    # In the linear model, each parameter's deviation is the length of its row of this matrix.
    steps = [logarithms_of(evidence.drawn_soil(0.1 * unit)) for unit in np.eye(3)]
    deviations = 10 * np.linalg.norm(steps - logarithms_of(fit.soil), axis=0)
    widths = [np.log(interval.high / interval.low) for interval in fit.intervals]
    assert 2 * 1.96 * deviations == pytest.approx(widths, rel=0.05)


def test_layering_gives_the_change_of_the_sequence_values_after_bonding():
    case = er.load_case("example:trefoil").replace(soil=TWO_LAYERS)
    with pytest.warns(er.AccuracyWarning, match="filament"):
        layered, top = (zero_sequence(case.replace(soil=x)) for x in (TWO_LAYERS, er.Layer(300)))
    with pytest.warns(er.AccuracyWarning, match="filament"):
        found = er.layering(case).cables
    assert [x.name for x in found.bonded] == ["Z0", "Z1"]
    assert pytest.approx(layered, rel=1e-12) == found.bonded[0].Z
    assert found.bonded[0].top_layer_error == pytest.approx(np.abs(top / layered - 1), rel=1e-6)
    assert found.bonded[0].top_layer_error < 0.1 * found.top_layer_error


def test_layering_gives_the_rows_where_there_are_no_sequences():
    case = er.load_case("example:trefoil")
    case = case.replace(cables=case.cables[:2], bonding={"sheaths": "both-ends"}, soil=TWO_LAYERS)
    result = er.layering(case, method="multipole")
    diagonal = np.diag(er.line(case, "multipole").Z[0])
    assert [x.Z[0] for x in result.cables.bonded] == pytest.approx(diagonal, rel=1e-12)
    assert "no sequence values" in result.notes[-1]


def test_both_commands_give_the_band_with_the_deep_ground(fit):
    by_layering, found = er.layering(ROUTE, fit), er.sensitivity(ROUTE, fit=fit)
    lower, higher = (
        zero_sequence(ROUTE.replace(soil=with_basement(fit.soil, fit.reach, x))) for x in (0.1, 10)
    )
    zero = by_layering.cables.bonded[0]
    for unseen, band in ((by_layering.unseen[0], zero), (found.unseen, found)):
        assert (unseen.low - band.low).imag == pytest.approx((lower - found.value).imag, rel=1e-6)
        assert (unseen.high - band.high).imag == pytest.approx((higher - found.value).imag, 1e-6)
        is_below = found.tops >= fit.reach
        below, above = (abs(found.by_depth[0, x].sum()) for x in (is_below, ~is_below))
        assert unseen.share == pytest.approx(below / (below + above), abs=1e-3)
    assert (found.high - found.low).imag == pytest.approx((zero.high - zero.low).imag, rel=0.1)
    assert found.shares["sounding"] == pytest.approx(1, abs=0.01)
    for result in (by_layering, found):
        assert "spacing needed" in repr(result)


def test_the_band_holds_the_resistance_over_a_deeper_basement(fit):
    unseen = er.layering(ROUTE, fit).unseen[0]
    rises = [
        zero_sequence(ROUTE.replace(soil=with_basement(fit.soil, x * fit.reach, 10))) - unseen.value
        for x in np.geomspace(1, 10, 12)
    ]
    assert np.real(rises).max() > 1.2 * rises[0].real
    # The band tries only a few depths, so it comes near the peak and not onto it.
    assert (unseen.high - unseen.value).real == pytest.approx(np.real(rises).max(), rel=0.03)


def test_the_named_spacing_closes_the_gap(fit):
    spacing = er.layering(ROUTE, fit).unseen[0].spacing[0]
    for share, is_closed in ((1.2, True), (0.6, False)):
        wider = readings(TWO_LAYERS, np.r_[SPACINGS, np.geomspace(45, share * spacing, 9)])
        change = er.layering(ROUTE, er.fit_soil(wider, 2)).unseen[0].change[0]
        assert (change < 0.01) == is_closed


@pytest.mark.slow
def test_deep_ground_puts_the_verdict_on_a_large_site_in_doubt():
    fit = er.fit_soil(readings(er.Soil([er.Layer(100)]), np.geomspace(0.5, 4, 7)), 1)
    site = er.Case(
        fit.soil,
        wires=[er.Wire([(0, 0, 0.5), (30, 0, 0.5)], 0.005)],
        injections=[er.Injection((0, 0, 0.5), 1)],
        safety=er.Safety(standard="ieee80", duration=0.5),
    )
    current = 0.95 / (1 - er.leakage(site).safety.margin)
    result = er.layering(site.with_values({"injections[0].current": current}), fit)
    assert result.verdict.startswith("SAFE")
    assert "below the readings' reach" in result.verdict
    assert [x.quantity for x in result.unseen][1:] == ["touch", "step"]


def test_an_older_fit_gets_its_reach():
    fit = er.load_result(DATA / "format-1" / "fit-soil.json")
    assert 0.3 < fit.reach / max(fit.sounding.spacing) < 3
