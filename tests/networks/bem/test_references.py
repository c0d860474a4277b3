import numpy as np
import pytest
from scipy.special import k0
from support import DATA, load, rod

import earthreturn as er

RANGED = sorted(path.stem for path in (DATA / "leakage").glob("*.toml") if "100m" not in path.stem)


def test_table_2_of_proskurowski_and_linde():
    case, answer = load("leakage", "televerket-100m")
    with pytest.warns(er.AccuracyWarning, match="own `segments` limit"):
        result = er.leakage(case)
    assert result.converged
    for key, values in answer["segments"].items():
        np.testing.assert_allclose(
            getattr(result.segments, key), values, rtol=0, atol=answer["absolute_tolerance"][key]
        )


@pytest.mark.parametrize("name", RANGED)
def test_published_ranges(name):
    case, answer = load("leakage", name)
    result = er.leakage(case)
    network = result.networks[0]
    found = {"resistance": network.resistance, "highest_current": network.largest_current}
    found |= {
        "lowest_potential": network.lowest_potential,
        "highest_potential": network.highest_potential,
    }
    for place, probe in zip(("first", "second"), result.probes, strict=False):
        found[f"touch_at_{place}_probe"] = result.injections[0].potential - probe.potential
    for key, (low, high) in answer["accept"].items():
        assert low <= found[key] <= high, key
    assert result.error_estimate <= 1e-3


@pytest.mark.parametrize(
    "name",
    ["ieee80-grid1", "rod-three-layer-2", "high-contrast-1", "televerket", "wire-two-layer-a2"],
)
def test_the_estimate_is_not_below_the_error(name):
    case, _ = load("leakage", name)
    coarse, fine = er.leakage(case), er.leakage(case, 1e-4)
    assert (
        abs(coarse.networks[0].highest_potential / fine.networks[0].highest_potential - 1)
        < coarse.error_estimate - fine.error_estimate
    )


def test_a_rod_against_the_capacitance_of_a_thin_cylinder():
    # Jackson (2000), to second order in 1/Λ, for the rod and its image.
    log = np.log(2 * 30 / 0.001)
    series = 1 + (1 - np.log(2)) / log + (1 + (1 - np.log(2)) ** 2 - np.pi**2 / 12) / log**2
    assert er.leakage(rod(30, 0.001), 1e-4).networks[0].resistance == pytest.approx(
        100 * log / (2 * np.pi * 30 * series), rel=1e-3
    )


def test_a_ring_at_the_surface():
    angles = np.linspace(0, 2 * np.pi, 181)
    points = np.c_[5 * np.cos(angles), 5 * np.sin(angles), 0 * angles]
    case = er.Case(
        [er.Layer(100)], wires=[er.Wire(points, 0.01)], injections=[er.Injection(points[0], 1)]
    )
    assert er.leakage(case).networks[0].resistance == pytest.approx(
        100 * np.log(8 * 5 / 0.01) / (2 * np.pi**2 * 5), rel=3e-4
    )


def test_a_long_coated_pipe_is_a_leaky_line():
    radius, along, coating, length = 0.2, 2e-5, 1e4, 6e4
    pipe = er.Wire([(0, 0, 1.5), (length, 0, 1.5)], radius, resistance=along, coating=coating)
    result = er.leakage(
        er.Case([er.Layer(10)], wires=[pipe], injections=[er.Injection((0, 0, 1.5), 1)])
    )
    # Sunde (1949): the soil's share of the leak, for a decay length near 20 km.
    across = coating / (2 * np.pi * radius) + 10 / (2 * np.pi) * (k0(radius / 2e4) + k0(3 / 2e4))
    decay, x = np.sqrt(along / across), result.segments.midpoint[:, 0]
    potential = along / decay * np.cosh(decay * (length - x)) / np.sinh(decay * length)
    np.testing.assert_allclose(result.segments.potential, potential, atol=1e-3 * potential.max())
    np.testing.assert_allclose(
        result.segments.current, np.sinh(decay * (length - x)) / np.sinh(decay * length), atol=2e-3
    )


@pytest.mark.parametrize("lower", [0.1, 1e5])
def test_a_point_source_against_the_image_series_at_a_contrast_of_1000(lower):
    speck = er.Wire([(0, 900, 9), (0, 900.1, 9)], 0.001, coating=1e9)
    distances = np.array([0.3, 2, 15, 400])
    case = er.Case(
        [er.Layer(100, 2), er.Layer(lower)],
        wires=[speck],
        sources=[er.Source((0, 0, 0), 1)],
        probes=[(r, 0, 0) for r in distances],
    )
    n = np.arange(1, 30_000)[:, None]
    images = (((lower - 100) / (lower + 100)) ** n / np.hypot(distances, 4 * n)).sum(axis=0)
    found = [probe.potential for probe in er.leakage(case).probes]
    np.testing.assert_allclose(found, 100 / (2 * np.pi) * (1 / distances + 2 * images), rtol=1e-3)


@pytest.mark.parametrize("soil", [3000.0, [er.Layer(500, 3), er.Layer(60)]])
def test_a_ground_has_the_resistance_that_it_is_given(soil):
    case = rod(soil=soil, top=0.6).replace(wires=(), grounds=[er.Ground((0, 0, 0.6), 10)])
    assert er.leakage(case).networks[0].resistance == pytest.approx(10, rel=1e-3)
