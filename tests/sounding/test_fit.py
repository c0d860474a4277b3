import json
import warnings

import numpy as np
import pytest
from support import DATA

import earthreturn as er
from earthreturn.sounding.forward import apparent_resistivity

SPACINGS = np.geomspace(0.5, 60, 12)


def reference(name):
    path = DATA / "soundings" / name
    return er.load_sounding(f"{path}.csv"), json.loads(path.with_suffix(".json").read_text())


def synthetic(soil, noise=0.0, seed=0, **keys):
    empty = er.Sounding(SPACINGS, SPACINGS, **keys)
    scatter = 1 + noise * np.random.default_rng(seed).normal(size=len(SPACINGS))
    return empty.replace(apparent_resistivity=apparent_resistivity(soil, empty) * scatter)


@pytest.mark.parametrize("lower", [0.1, 20, 700, 1e5])
@pytest.mark.parametrize(
    "keys", [{}, {"array": "schlumberger", "mn": np.minimum(0.8 * SPACINGS, 4)}]
)
def test_the_forward_model_against_the_image_series(lower, keys):
    sounding = synthetic(er.Soil([er.Layer(100, 2), er.Layer(lower)]), **keys)
    near, far = (
        (SPACINGS - keys["mn"] / 2, SPACINGS + keys["mn"] / 2) if keys else (SPACINGS, 2 * SPACINGS)
    )
    n = np.arange(1, 30_000)[:, None]
    images = ((lower - 100) / (lower + 100)) ** n * (
        1 / np.hypot(near, 4 * n) - 1 / np.hypot(far, 4 * n)
    )
    np.testing.assert_allclose(
        sounding.apparent_resistivity,
        100 * (1 + 2 * images.sum(0) / (1 / near - 1 / far)),
        rtol=1e-5,
    )


@pytest.mark.parametrize("lower", [0.1, 20, 1e4])
@pytest.mark.parametrize("array", ["wenner", "schlumberger"])
def test_many_spacings_are_interpolated_as_well_as_a_few_are_computed(lower, array):
    spacing = np.geomspace(0.5, 300, 5000)
    sounding = er.Sounding(spacing, spacing, array)
    found = apparent_resistivity(er.Soil([er.Layer(100, 2), er.Layer(lower)]), sounding)
    some = np.r_[0:5000:97, 4999]
    near, far = sounding.distances[:, some]
    n = np.arange(1, 30_000)[:, None]
    images = ((lower - 100) / (lower + 100)) ** n * (
        1 / np.hypot(near, 4 * n) - 1 / np.hypot(far, 4 * n)
    )
    expected = 100 * (1 + 2 * images.sum(0) / (1 / near - 1 / far))
    np.testing.assert_allclose(found[some], expected, rtol=1e-5)


def test_the_most_readings_at_distinct_spacings_give_back_their_soil():
    spacing = np.geomspace(0.5, 100, 5000)
    sounding = er.Sounding(spacing, spacing)
    exact = apparent_resistivity(er.Soil([er.Layer(300, 2), er.Layer(60)]), sounding)
    noisy = exact * np.random.default_rng(0).normal(1, 0.01, 5000)
    fit = er.fit_soil(sounding.replace(apparent_resistivity=noisy), 2)
    assert [interval.value for interval in fit.intervals] == pytest.approx([300, 60, 2], rel=3e-3)


def test_the_two_layer_field_readings():
    sounding, answer = reference("two-layer-field")
    fit = er.fit_soil(sounding)
    expected = answer["resistivities"] + answer["thicknesses"]
    assert [interval.value for interval in fit.intervals] == pytest.approx(
        expected, rel=answer["relative_tolerance"]
    )
    assert "Chose 2 layers" in fit.reason


def test_the_three_layer_field_readings_leave_the_middle_layer_open():
    sounding, answer = reference("three-layer-field")
    with pytest.warns(er.AccuracyWarning, match="cannot fix .*resistivity 2"):
        fit = er.fit_soil(sounding)
    assert len(fit.soil.layers) == answer["layers"]
    assert fit.rms_misfit <= answer["rms_misfit_at_most"]
    assert fit.rms_misfit == pytest.approx(
        np.sqrt(np.mean((fit.fitted / sounding.apparent_resistivity - 1) ** 2))
    )


@pytest.mark.parametrize(
    "layers",
    [
        [(80, None)],
        [(30, 1.5), (900, None)],
        [(500, 1), (40, 5), (900, None)],
        [(50, 0.7), (600, 3), (20, 12), (400, None)],
    ],
)
def test_exact_readings_give_back_their_soil_and_its_count(layers):
    fit = er.fit_soil(synthetic(er.Soil([er.Layer(*layer) for layer in layers])))
    assert [layer.resistivity for layer in fit.soil.layers] == pytest.approx(
        [rho for rho, _ in layers], rel=1e-3
    )


@pytest.mark.slow
def test_the_intervals_cover_the_truth_95_times_in_100():
    soil, hits = er.Soil([er.Layer(300, 2), er.Layer(60)]), []
    for seed in range(120):
        with warnings.catch_warnings(action="ignore"):
            fit = er.fit_soil(synthetic(soil, 0.03, seed), 2)
        hits += [
            i.low <= truth <= i.high for i, truth in zip(fit.intervals, (300, 60, 2), strict=True)
        ]
    assert 0.91 < np.mean(hits) < 0.985


def test_too_many_layers_for_the_readings():
    with pytest.raises(er.InputError, match="use at most 3"):
        er.fit_soil(reference("two-layer-field")[0], 4)


def test_of_soils_that_fit_alike_the_least_extreme_is_given(tmp_path):
    # The readings were made from 8 m of 300 and 8 m of 70 over 230 Ω·m.
    with pytest.warns(er.AccuracyWarning, match="cannot fix resistivity 2"):
        fit = er.fit_soil(er.load_sounding(DATA / "meetings" / "thin-layer.csv"))
    middle = fit.soil.layers[1]
    assert 4 < middle.thickness < 16 and 35 < middle.resistivity < 140
    site = er.load_case(DATA / "meetings" / "thin-layer-site.toml")
    assert er.leakage(site.replace(soil=fit.soil)).safety.touch.voltage == pytest.approx(1496, 0.1)
    assert fit.alternatives[:, 4].min() < 0.1
    er.save_result(fit, tmp_path / "soil.toml")
    text = (tmp_path / "soil.toml").read_text()
    assert "# Warning: the readings cannot fix" in text and "0.04 m of" in text
    assert len(er.load_case(tmp_path / "soil.toml").soil.layers) == 3


def test_readings_that_no_soil_fits_get_a_warning():
    readings = 10 ** np.random.default_rng(0).uniform(-2, 6, 12)
    with pytest.warns(er.AccuracyWarning):
        fit = er.fit_soil(er.Sounding(np.geomspace(0.5, 100, 12), readings), layers=3)
    assert any("the misfit is" in text for text in fit.warnings)
