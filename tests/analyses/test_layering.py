import numpy as np
import pytest
from support import error, rod

import earthreturn as er

CASE = er.load_case("example:flat-two-layer").replace(frequencies=[0.1, 1e4, 1e6])


def test_the_equivalent_soil_is_the_best_and_leaves_the_error_it_says():
    found = er.layering(CASE).cables
    assert found.resistivity[0] == pytest.approx(34.074, rel=2e-3)

    def left(rho, row):
        uniform = er.impedance(CASE.replace(soil=[er.Layer(rho)])).Z
        return error(uniform, er.impedance(CASE).Z)[row]

    for row, rho in enumerate(found.resistivity):
        assert found.error[row] == pytest.approx(left(rho, row))
        assert found.error[row] < min(left(rho * 1.02, row), left(rho / 1.02, row))
        assert found.top_layer_error[row] == pytest.approx(left(160.776, row))


def test_homogeneous_soil_is_its_own_equivalent():
    found = er.layering(CASE.replace(soil=[er.Layer(77)])).cables
    assert found.resistivity == pytest.approx(77)
    assert found.error.max() < 1e-12


@pytest.mark.slow
def test_the_band_spans_what_refits_of_noisy_readings_give():
    spacing, truth = np.geomspace(0.5, 60, 20), CASE.soil
    from earthreturn.sounding.forward import apparent_resistivity

    clean = apparent_resistivity(truth, er.Sounding(spacing, spacing))
    random = np.random.default_rng(5)
    fits = [
        er.fit_soil(er.Sounding(spacing, clean * random.normal(1, 0.03, 20)), 2) for _ in range(30)
    ]
    case = CASE.replace(wires=rod().wires, injections=rod().injections)
    result = er.layering(case, fits[0])
    reactances = [er.impedance(CASE.replace(soil=fit.soil)).Z[1, 0, 0].imag for fit in fits]
    resistances = [er.leakage(rod().replace(soil=fit.soil)).networks[0].resistance for fit in fits]
    band, (network,) = (result.cables.Z_high - result.cables.Z_low)[1, 0, 0].imag, result.networks
    # A 95 % band is about four standard deviations wide.
    assert band == pytest.approx(4 * np.std(reactances), rel=0.4)
    assert network.high - network.low == pytest.approx(4 * np.std(resistances), rel=0.4)
    assert network.low < network.resistance < network.high < network.top_layer_resistance


def test_a_ground_stays_the_same_rod_in_other_soil():
    case = rod(soil=[er.Layer(500, 1), er.Layer(50)]).replace(
        wires=(), grounds=[er.Ground((0, 0, 0), 10)]
    )
    result = er.layering(case)
    assert result.networks[0].resistance == pytest.approx(10, rel=1e-3)
    assert result.networks[0].top_layer_resistance > 50
    assert "Ω" in er.plot(result).axes[0].get_xlabel()


def test_a_missed_tolerance_within_is_not_converged(monkeypatch):
    from earthreturn.networks.bem.dc import refine

    monkeypatch.setattr(refine, "MOST_ROUNDS", 1)
    with pytest.warns(er.AccuracyWarning, match="tolerance of 0.001 is not met"):
        assert not er.layering(rod(2, 0.05, soil=[er.Layer(300, 0.5), er.Layer(30)])).converged


def test_a_coating_insulates_in_all_the_soils_or_in_none():
    case = er.Case(
        [er.Layer(110, 2), er.Layer(90)],
        wires=[er.Wire([(0, 0, 1), (10, 0, 1)], 0.01, coating=29)],
        injections=[er.Injection((0, 0, 1), 1)],
        safety=er.Safety("ieee80", 0.5),
    )
    for soil in (case.soil, [er.Layer(90, 2), er.Layer(110)]):
        bands = er.layering(case.replace(soil=soil)).voltages
        assert [band.kind for band in bands] == ["step", "transferred"]


@pytest.mark.parametrize(("name", "method"), [("flat", "multipole"), ("trench", None)])
def test_the_errors_are_those_of_the_field_method(name, method):
    layers = [er.Layer(500, 3), er.Layer(20)]
    case = er.load_case(f"example:{name}").replace(soil=layers, frequencies=1e5)
    found = er.layering(case, method=method).cables

    def error_in(resistivity):
        z = er.impedance(case.replace(soil=[er.Layer(resistivity)]), method).Z
        return error(z, found.Z)

    np.testing.assert_allclose(found.Z, er.impedance(case, method).Z)
    assert found.top_layer_error == pytest.approx(error_in(500))
    best = found.resistivity[0]
    assert found.error == pytest.approx(error_in(best))
    assert found.error < min(error_in(best * 1.3), error_in(best / 1.3))
