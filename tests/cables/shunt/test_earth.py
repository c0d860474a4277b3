"""Y with the earth's own admittance."""

import warnings
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import kv
from support import EPS_0, MU_0, as_complex, cables, error, load, random_real_case, wire

import earthreturn as er
from earthreturn.cables.integral.admittance import earth_terms
from earthreturn.cables.shunt.admittance import ShuntModel, admittance, estimated_admittance
from earthreturn.cli import main

CASES = ["close-trefoil", "flat-with-earth-wire", "single-dry", "single-wet-over-rock"]
BARE = wire(0.01, None)


def line(case, method=None, earth="exact", **keys):
    with warnings.catch_warnings(action="ignore"):
        return er.line(case, method, earth_admittance=earth, **keys)


def solved(case, method, tolerance=1e-4):
    s = 2j * np.pi * np.array(case.frequencies)
    return estimated_admittance(case, s, ShuntModel("exact", method, tolerance))


@pytest.mark.parametrize("name", CASES)
def test_the_references(name):
    case, answer = load("admittance", name)
    assert error(line(case).Y, as_complex(answer["filament"])).max() < 1e-9
    assert error(line(case, "multipole").Y, as_complex(answer["field"])).max() < 1e-8
    y, estimate = solved(case, "fem")
    assert (error(y, as_complex(answer["field"])) < estimate).all()
    assert estimate.max() < 1e-4
    if "xue" in answer:
        assert error(line(case, earth="xue").Y, as_complex(answer["xue"])).max() < 1e-9


@pytest.mark.parametrize("method", ["multipole", "fem"])
def test_getdp(method):
    case, answer = load("admittance-getdp", "trefoil")
    expected = as_complex(answer["Y"])
    largest = np.abs(expected).max(axis=(1, 2), keepdims=True)
    difference = np.abs(solved(case, method)[0] - expected)
    assert (difference < answer["within_share_of_largest"] * largest).all()


def on_the_real_axis(kernel, x, scales):
    """∫₀^∞ kernel(λ) cos λx dλ, for a kernel that has died by λ = 60/m."""
    edges = np.unique([0, *np.geomspace(1e-9, 60, 40), *scales])
    return sum(
        quad(lambda v: kernel(v) * np.cos(v * x), a, b, complex_func=True, epsabs=1e-11)[0]
        for a, b in pairwise(edges)
    )


def potential_in_layers(soil, s, source, depth):
    """The transform of V for a unit current, by one linear system for the waves in every medium."""
    faces = np.unique([*soil.tops, source])
    layers = [None] + [soil.layers[n] if n >= 0 else None for n in soil.layer_at(faces)]
    kappa = np.array([s * EPS_0 if x is None else x.admittivity(np.array(s)) for x in layers])
    gamma2 = np.array([0 if x is None else x.gamma_squared(np.array(s)) for x in layers])
    assert depth in faces

    def kernel(wavenumber):
        u = np.sqrt(wavenumber**2 + gamma2 + 0j)
        y, fall = kappa * u, np.exp(-u[1:-1] * np.diff(faces))
        own, across = y[1:-1] * (1 + fall**2) / (1 - fall**2), -2 * y[1:-1] * fall / (1 - fall**2)
        nodal = (
            np.diag(np.r_[y[0], own] + np.r_[own, y[-1]]) + np.diag(across, 1) + np.diag(across, -1)
        )
        return np.linalg.solve(nodal, 1.0 * (faces == source))[faces == depth][0]

    return kernel


@pytest.mark.parametrize("seed", range(6))
def test_seeded_layers_against_a_ladder_on_the_real_axis(seed):
    random = np.random.default_rng(seed)
    rho, eps_r = 10 ** random.uniform(0, 4, 3), random.uniform(2, 40, 3)
    soil = [er.Layer(rho[0], 1.5, eps_r=eps_r[0]), er.Layer(rho[1], 2, dispersion="cigre")]
    soil = er.Soil([*soil, er.Layer(rho[2], eps_r=eps_r[2], mu_r=2)])
    # One filament is on an interface, which is a node of the ladder.
    source, x = random.choice([-4, 0.7, 2.5, 5]), random.uniform(0.3, 4)
    placed = er.Case(soil, 50, cables(BARE, (0, 1), (1, 1))).assembly
    placed = replace(placed, centres=np.array([1j * source, x + 1.5j]))
    for s in 2j * np.pi * np.array([50, 1e5, 1e7]):
        waves = np.sqrt(-soil.gamma_squared(np.array(s))).real
        expected = on_the_real_axis(
            lambda v, s=s: potential_in_layers(soil, s, source, 1.5)(v) / rho[0],
            x,
            waves[waves < 60],
        )
        found = earth_terms(placed, soil, np.array([s]))[0, 0, 1]
        assert found == pytest.approx(rho[0] * expected / np.pi, rel=2e-6)


def test_papadopoulos_and_de_conti_as_they_are_printed():
    omega, sigma, eps = 2e6 * np.pi, 1e-3, 10 * EPS_0
    case = er.Case([er.Layer(1 / sigma, eps_r=10)], 1e6, cables(BARE, (0, 1)))
    kappa, distances = sigma + 1j * omega * eps, np.array([0.01, np.hypot(0.01, 2)])
    air, soil, k2 = -(omega**2) * MU_0 * EPS_0, 1j * omega * MU_0 * kappa, omega**2 * MU_0 * eps

    def f_plus_g(v):
        a0, a1 = np.sqrt(v**2 + air + k2), np.sqrt(v**2 + soil + k2)
        g = a1 * (soil - air) / ((a0 + a1) * (a1 * air + a0 * soil))
        return 2 * np.exp(-2 * a1) * (1 / (a0 + a1) + g)

    direct, image = kv(0, np.sqrt(soil + k2) * distances)
    expected = 2 * np.pi * kappa / (direct - image + on_the_real_axis(f_plus_g, 0.01, []))
    assert line(case, earth="papadopoulos").Y[0, 0, 0] == pytest.approx(expected, rel=1e-7)
    direct, image = kv(0, np.sqrt(soil) * distances)
    expected = 2 * np.pi * kappa / (direct + image * (soil - air) / (soil + air))
    assert line(case, earth="de-conti").Y[0, 0, 0] == pytest.approx(expected, rel=1e-7)


def test_thin_wires_in_the_air_and_two_layers_are_filaments():
    soil = [er.Layer(300, 2, eps_r=8), er.Layer(30, dispersion="longmire-smith")]
    thin = wire(0.001, 0.002)
    placed = [*cables(thin, (0, -6), (1, 1), (2, 3)), er.Cable("D", wire(0.001, None), 3, 0.5)]
    case = er.Case(soil, [50, 3e6], placed)
    assert error(solved(case, "fem")[0], solved(case, "integral")[0]).max() < 1e-4


@pytest.mark.parametrize("seed", [2, 9, 15])
def test_seeded_real_cables_by_both_field_methods(seed):
    case = random_real_case(seed).replace(frequencies=[50, 2e6], soil=[er.Layer(500, eps_r=10)])
    (y, estimate), (other, _) = solved(case, "fem"), solved(case, "multipole")
    assert (error(y, other) < estimate).all()
    assert estimate.max() <= 1e-4
    assert error(other.transpose(0, 2, 1), other).max() < 1e-6
    # In a good conductor, the earth is an ideal electrode.
    sea = case.replace(soil=[er.Layer(0.01)], frequencies=1)
    assert error(solved(sea, "multipole")[0], admittance(sea, np.array([2j * np.pi]))) < 1e-4


def test_a_slope_is_level_ground_turned_and_a_wide_trench_is_a_layer():
    level = er.Case([er.Layer(200)], 1e6, cables(wire(), (0, 1)))
    slope = level.replace(surface=[(-400, -300), (400, 300)], cables=cables(wire(), (-0.6, 0.8)))
    y, estimate = solved(slope, "fem")
    assert error(y, solved(level, "multipole", 1e-8)[0]) < estimate < 1e-4
    trench = er.Polygon([(-500, 0), (500, 0), (500, 2), (-500, 2)], resistivity=2000)
    y, estimate = solved(level.replace(polygons=[trench]), "fem")
    layered = level.replace(soil=[er.Layer(2000, 2), er.Layer(200)])
    assert error(y, solved(layered, "multipole", 1e-8)[0]) < estimate < 1e-4


def test_a_users_mesh(tmp_path):
    case = er.Case([er.Layer(1000)], 1e6, cables(wire(), (0, 1)))
    er.save_mesh(case, tmp_path / "own.msh")
    regions = {
        "air": {},
        "layer 1": {"resistivity": 1000},
        "A.core": {"resistivity": 2e-8, "conductor": "A"},
        "A ring 2": {"eps_r": 2.3},
    }
    own = er.Case(frequencies=1e6, mesh={"file": str(tmp_path / "own.msh"), "regions": regions})
    assert error(line(own, "fem").Y, line(case, "multipole").Y) < 1e-3


def test_the_warnings_name_the_way_out():
    case = load("admittance", "close-trefoil")[0].replace(frequencies=1e7)
    with pytest.warns(er.AccuracyWarning, match="--earth-admittance exact"):
        er.line(case, "multipole")
    with pytest.warns(er.AccuracyWarning) as caught:
        result = er.line(case, earth_admittance="exact")
    size = round(100 * error(result.Y, line(case, "multipole").Y)[0])
    assert any(f"Y is about {size} % off" in str(x.message) for x in caught)
    dry = load("admittance", "single-dry")[0]
    assert not er.line(dry.replace(frequencies=1e3), earth_admittance="exact").warnings
    assert any("--full-wave" in text for text in line(dry).warnings)
    assert any(
        "not passive" in text for text in line(dry.replace(frequencies=1e7), earth="xue").warnings
    )
    assert any("departs from 'exact'" in text for text in line(dry, earth="papadopoulos").warnings)


def test_touching_cables_are_parted_and_bare_ones_are_joined():
    group = er.Group(names=list("ABC"), design=wire(), formation="trefoil", x=0, depth=1)
    result = line(er.Case([er.Layer(100)], 1e5, groups=[group]), "multipole", tolerance=1e-6)
    assert result.converged
    assert any("parted by soil" in note for note in result.notes)
    with pytest.raises(er.InputError, match=r"touches '[AB].core'"):
        line(er.Case([er.Layer(100)], 50, cables(BARE, (0, 1), (0.02, 1))))


@pytest.mark.parametrize(
    ("method", "earth", "soil", "words"),
    [
        ("fem", "xue", [er.Layer(100)], "belongs to the integral method"),
        (None, "xeu", [er.Layer(100)], "did you mean 'xue'"),
        (None, "de-conti", [er.Layer(100, 2), er.Layer(5)], "cannot treat layered soil"),
    ],
)
def test_refusals(method, earth, soil, words):
    with pytest.raises(er.InputError, match=words):
        line(er.Case(soil, 50, cables(wire(), (0, 1))), method, earth)


def test_compare_tells_numerical_error_from_physics(tmp_path):
    case = load("admittance", "close-trefoil")[0].replace(frequencies=[1e5, 1e7])
    result = er.compare(case, ["integral", "fem", "xue"], quantity="Y")
    found = result.differences["fem"]
    assert found.numerical.max() < 1e-4
    assert found.physical[-1] > 0.1
    assert "physics, not a poor mesh" in found.verdict
    assert "error of the formula 'xue'" in result.differences["xue"].verdict
    er.save_result(result, tmp_path / "y.json")
    np.testing.assert_equal(
        er.load_result(tmp_path / "y.json").results["fem"].Y, result.results["fem"].Y
    )
    command = "compare example:flat --quantity Y --frequency 1MHz --methods integral multipole -o"
    assert main([*command.split(), str(tmp_path / "out")]) == 0
    assert "susceptance" in (tmp_path / "out" / "multipole.csv").read_text()


@pytest.mark.parametrize("name", ["single-dry", "single-wet-over-rock"])
def test_the_full_wave_references(name):
    case, answer = load("admittance", name)
    found = line(case, earth=None, full_wave=True).full_wave
    np.testing.assert_array_equal(found.frequencies, case.frequencies)
    np.testing.assert_allclose(
        found.propagation[:, 0], as_complex(answer["full_wave_propagation"]), 1e-5
    )


def test_the_full_wave_keeps_the_coaxial_modes_and_tends_to_the_line_model():
    case = er.load_case("example:sheathed-flat").replace(frequencies=[50, 1e6])
    found = line(case, full_wave=True).full_wave
    change = np.abs(found.propagation / found.line_model - 1)
    assert change[0].max() < 1e-4
    assert change[1, :3].max() < 1e-6 < 1e-3 < change[1, 3:].max()


def test_a_root_that_is_not_found_is_said():
    case = load("admittance", "single-dry")[0].replace(frequencies=[1e5, 1e7])
    result = line(case, full_wave=True)
    assert result.full_wave.frequencies.tolist() == [1e5]
    assert any("no root" in text and "10 MHz" in text for text in result.warnings)


@pytest.mark.parametrize("earth", ["exact", "xue", "papadopoulos", "de-conti"])
def test_a_step_on_a_jacketed_conductor_arrives_sooner_through_real_earth(earth):
    case = er.Case([er.Layer(1000, eps_r=10)], cables=cables(wire(), (0, 1)))
    with warnings.catch_warnings(action="ignore"):
        ideal, real = (
            er.step_response(case, 200, 1e-5, samples=128, earth_admittance=x)
            for x in (None, earth)
        )
    ideal_front, front = (np.argmax(x.receiving[:, 0] > 0.05) for x in (ideal, real))
    assert 200 / 3e8 < real.times[front] < ideal.times[ideal_front]
    assert np.abs(real.receiving).max() < 2


@pytest.mark.parametrize("method", ["multipole", "fem"])
def test_the_field_methods_give_the_step_response_of_a_thin_cable(method):
    case = er.Case([er.Layer(100)], cables=cables(wire(0.002, 0.004), (0, 1)))
    keys = {"samples": 128, "earth_admittance": "exact"}
    with warnings.catch_warnings(action="ignore"):
        filament = er.step_response(case, 5000, 4e-4, **keys)
        field = er.step_response(case, 5000, 4e-4, method=method, **keys)
    assert np.abs(field.receiving - filament.receiving).max() < 1e-3


def test_the_full_wave_finds_modes_that_are_alike():
    frequencies = np.geomspace(1e5, 3e6, 12).tolist()
    case = er.load_case("example:trefoil").replace(frequencies=[*frequencies, 1e6])
    assert len(line(case, full_wave=True).full_wave.frequencies) == 13
