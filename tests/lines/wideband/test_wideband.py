"""The fitted line model: its error, its passivity, and what it says when it fails."""

import warnings

import numpy as np
import pytest
from scipy.linalg import expm
from support import cables, least_conductance, random_line, wire

import earthreturn as er
from earthreturn.cli import main
from earthreturn.lines.wideband import passivity
from earthreturn.lines.wideband.rational import CONSTANT, Rational, Terms

SINGLE = er.Case([er.Layer(100)], cables=cables(wire(), (0, 1)))


def fitted(case, length, **keys):
    with warnings.catch_warnings(action="ignore"):
        return er.wideband(case, length, **keys)


def by_chain_matrix(case, length, frequencies, **keys):
    """The nodal matrix from the exponential of the telegrapher's equations, with no modes."""
    with warnings.catch_warnings(action="ignore"):
        line = er.line(case.replace(frequencies=frequencies), earth_admittance="exact", **keys)
    found = []
    for z, y in zip(line.Z, line.Y, strict=True):
        chain = expm(length * np.block([[0 * z, z], [y, 0 * y]]))
        a, b = np.split(chain[: len(z)], 2, axis=1)
        own, across = np.linalg.solve(b, a), -np.linalg.inv(b)
        found.append(np.block([[own, across], [across, own]]))
    return np.array(found)


def relative(found, expected):
    return np.linalg.norm(found - expected, 2, axis=(1, 2)) / np.linalg.norm(
        expected, 2, axis=(1, 2)
    )


def test_six_conductors_follow_the_telegraphers_equations_and_keep_their_resistance():
    case = er.load_case("example:sheathed-flat").replace(frequencies=50)
    model = fitted(case, "1.5 km")
    assert model.converged and model.passive
    assert model.conductors == case.conductors
    frequencies = [0.13, 50, 777, 4321, 23456, 98765]
    expected = by_chain_matrix(case, 1500, frequencies)
    assert relative(model.terminal_admittance(frequencies), expected).max() < 2e-3
    resistance = np.linalg.inv(-model.terminal_admittance(0)[0, :6, 6:].real)
    at_dc = [
        1500 / (band.conductivity * band.area)
        for band in case.layout.sections[0].bands
        if band.conducts
    ]
    np.testing.assert_allclose(resistance, np.diag(at_dc * 3), atol=1e-5 * min(at_dc))
    assert least_conductance(model, 4000) > 0


@pytest.mark.parametrize("seed", [109, 245])
def test_a_dip_between_two_points_of_the_scan_is_found(seed):
    """The first models that pass the plain scan are active at 100 Hz and at 72 Hz."""
    model = fitted(*random_line(seed))
    assert model.passive
    assert least_conductance(model, 20_000) > 0


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 14, 15, 19, 29, 32, 44])
def test_seeded_lines_are_passive_stable_and_within_the_tolerance(seed):
    model = fitted(*random_line(seed))
    assert model.converged
    assert least_conductance(model, 4000) > 0
    assert max(model.Yc.poles.real.max(), model.H.poles.real.max()) < 0
    assert model.H.delays.min() > 0
    assert model.H.residue_ratio < 100
    assert model.dc_error < 1e-4


def test_a_tighter_tolerance_takes_more_poles_and_is_met():
    loose, tight = (fitted(SINGLE, 800, tolerance=x) for x in (1e-2, 1e-4))
    assert loose.H.order < tight.H.order
    frequencies = np.geomspace(0.11, 9e5, 23).tolist()
    expected = by_chain_matrix(SINGLE, 800, frequencies)
    assert relative(tight.terminal_admittance(frequencies), expected).max() < 3e-4


@pytest.mark.parametrize("method", ["multipole", "fem"])
@pytest.mark.slow
def test_the_field_methods(method):
    pair = SINGLE.replace(cables=cables(wire(), (0, 1), (0.05, 1)))
    model = fitted(pair, 300, method=method, highest=1e4)
    frequencies = [50, 3333]
    expected = by_chain_matrix(pair, 300, frequencies, method="multipole")
    assert model.converged
    assert relative(model.terminal_admittance(frequencies), expected).max() < 2e-3


def test_lossy_insulation_is_made_causal_and_keeps_its_values_at_50_hz():
    design = er.Design([er.Ring(0.01, resistivity=2e-8), er.Ring(0.02, eps_r=5, loss_tangent=0.05)])
    case = SINGLE.replace(cables=cables(design, (0, 1)))
    model = fitted(case, 2000)
    assert model.converged
    assert "causality" in model.notes[-1]
    charging, expected = model.terminal_admittance(50), by_chain_matrix(case, 2000, [50])
    assert charging[0, 0].sum() == pytest.approx(expected[0, 0].sum(), rel=5e-3)


def test_the_scan_finds_a_narrow_violation_far_beyond_the_band():
    yc = Rational(Terms(np.array([CONSTANT + 0j]), np.zeros(1)), np.array([[[[0.02]], [[0.0]]]]))
    poles = np.array([-1e6, 1e9 * (-0.15 + 0.99j)])
    scales = passivity.PassivityScales(np.array([1.0, 1e6]), np.full((2, 1), 0.02), np.ones((2, 1)))
    for gain, is_passive in ((0.29, True), (0.31, False)):
        h = Rational(
            Terms(poles, np.full(2, 1e-5)), np.array([[0.9, 0], [gain, 0]])[..., None, None]
        )
        assert (np.abs(h.at(1j * np.linspace(5e8, 2e9, 999))).max() < 1) == is_passive
        assert passivity.of_line(yc, h, scales, margin=0).is_passive == is_passive


def test_data_that_are_not_passive_are_named_and_exit_with_1(tmp_path, capsys):
    (tmp_path / "dry.toml").write_text(
        "soil = [{ resistivity = 5000, eps_r = 10 }]\n"
        'cables = [{ name = "A", design = "w", x = 0, depth = 1 }]\n'
        "designs.w.rings = [{ radius = 0.036, resistivity = 2e-8 }, { radius = 0.04, eps_r = 2 }]\n"
    )
    assert (
        main(["wideband", str(tmp_path / "dry.toml"), "--length", "60", "--highest", "10 MHz"]) == 1
    )
    assert "Z and Y are not passive from" in capsys.readouterr().err


def test_bonding_that_a_uniform_line_cannot_follow_is_named():
    case = er.load_case("example:trefoil").replace(bonding=er.Bonding("cross-bonded"))
    model = fitted(case, 1500, highest=1e5)
    assert len(model.conductors) == 3
    assert any("averages the bonding" in text for text in model.warnings)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"length": 0}, "length"),
        ({"tolerance": 1e-9}, "cannot be reached"),
        ({"highest": "5 m"}, "highest"),
        ({"earth_admittance": "xue", "method": "fem"}, "belongs to the integral"),
    ],
)
def test_bad_arguments(keys, words):
    with pytest.raises(er.InputError, match=words):
        er.wideband(SINGLE, **{"length": 100, **keys})


def test_a_bare_wire_so_long_that_nothing_arrives():
    model = fitted(SINGLE.replace(cables=cables(wire(0.005, None), (0, 0.8))), 50e3)
    assert model.converged
    assert abs(model.H.at([1, 50, 1e5])).max() < 1e-3


@pytest.mark.filterwarnings("ignore::earthreturn.AccuracyWarning")
def test_a_line_with_no_sheaths_is_not_warned_of_them():
    case = er.load_case("example:flat").replace(bonding=er.Bonding(transposed=True))
    (warning,) = (x for x in er.wideband(case, 3000).warnings if "averages the bonding" in x)
    assert "sheath" not in warning


def test_the_error_of_y_outside_earthed_screens_is_not_held_against_the_phases():
    case = er.load_case("example:wire-screen").replace(frequencies=7e4)
    bonded = er.line(case, "multipole", earth_admittance="exact")
    assert bonded.converged
    np.testing.assert_allclose(bonded.Y, er.line(case, "multipole").Y, atol=1e-12)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*departs from any line model")
@pytest.mark.parametrize("bonding", [er.Bonding("both-ends"), None])
def test_the_method_that_the_warning_advises_meets_its_tolerance(bonding):
    case = er.load_case("example:wire-screen").replace(bonding=bonding)
    assert er.wideband(case, "1 km", "multipole").converged
