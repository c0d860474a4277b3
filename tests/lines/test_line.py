import numpy as np
import pytest
from support import EPS_0, MU_0, cables, load, wire

import earthreturn as er

# These tests hold the classical model to textbook formulas, which are filaments too.
pytestmark = pytest.mark.filterwarnings("ignore:.*as a filament")
TREFOIL = er.load_case("example:trefoil")
OMEGA, LOAD = 100 * np.pi, 800
# The textbook's mutual reactance of core and sheath, at the sheath's mean radius, in Ω/m.
MUTUAL, SHEATH = OMEGA * MU_0 / (2 * np.pi) * np.log(0.08 / 0.03455), 0.19e-3


def bonded(case=TREFOIL, **keys):
    return er.line(case.replace(bonding=case.bonding.replace(**keys)))


def test_atps_row_of_y():
    case, answer = load("atp", "atp-dc27")
    result = er.line(case)
    for label, value in answer["Y_row_of_A.core"].items():
        assert result.Y[0, 0, result.conductors.index(label)] == pytest.approx(
            complex(*value), rel=1e-4
        )


def test_loss_tangent_and_screens():
    y = er.line(TREFOIL).Y[0, 0, 0]
    assert y.imag / OMEGA == pytest.approx(2 * np.pi * EPS_0 * 2.5 / np.log(32.4 / 16.4), rel=1e-6)
    assert y.real / y.imag == pytest.approx(0.001, rel=0.01)
    # At high frequency a screen is a dielectric.
    fast = er.line(TREFOIL.replace(frequencies=1e7)).Y[0, 0, 0].imag / (2e7 * np.pi)
    logs = np.log(32.4 / 16.4) / 2.5 + np.log(16.4 / 15.2 * 33.9 / 32.4) / 1000
    assert fast == pytest.approx(2 * np.pi * EPS_0 / logs, rel=1e-6)


def test_overhead_conductors_by_images():
    case = er.Case([er.Layer(100)], 50, cables(wire(0.01, None), (0, -10), (2, -10)))
    y = er.line(case).Y[0].imag / OMEGA
    assert y[0, 0] - y[0, 1] == pytest.approx(
        2 * np.pi * EPS_0 / np.log(2 / 0.01 * 20 / np.hypot(20, 2)), rel=1e-8
    )


def test_trefoil_earthed_at_both_ends():
    result, open_ = bonded(), bonded(sheaths="single-point")
    # A tube's own reactance is below its mutual one by its thickness over six radii.
    loop = SHEATH + 1j * (MUTUAL - OMEGA * MU_0 / (2 * np.pi) * 1.3 / (6 * 34.55))
    np.testing.assert_allclose(
        np.abs(result.loading.current[0, 1::2]), LOAD * MUTUAL / abs(loop), rtol=1e-3
    )
    added, both, one = MUTUAL**2 / loop, result.sequences[0], open_.sequences[0]
    np.testing.assert_allclose(
        [both.R1 - one.R1, both.X1 - one.X1], [[added.real], [added.imag]], rtol=1e-3
    )
    np.testing.assert_allclose([both.C0, both.C1], result.Y[0, 0, 0].imag / OMEGA)


@pytest.mark.parametrize("sheaths", ["single-point", "cross-bonded"])
def test_trefoil_standing_voltage(sheaths):
    result = bonded(sheaths=sheaths)
    np.testing.assert_allclose(np.abs(result.loading.voltage[0, 1::2]), LOAD * MUTUAL, rtol=1e-3)
    assert np.abs(result.loading.current[0, 1::2]).max() < 0.05
    # The skin effect takes a little off the core's own μ₀/8π.
    assert (
        pytest.approx(OMEGA * MU_0 / (2 * np.pi) * (np.log(80 / 15.2) + 0.25), rel=0.015)
        == result.sequences[0].X1
    )


def test_cross_bonding_keeps_the_zero_sequence_path_and_needs_transposition_in_flat_formation():
    assert (
        pytest.approx(bonded().sequences[0].R0, rel=1e-5)
        == bonded(sheaths="cross-bonded").sequences[0].R0
    )
    flat = TREFOIL.replace(cables=cables("xlpe", (-0.3, 1), (0, 1), (0.3, 1)))
    left = [
        np.abs(bonded(flat, sheaths="cross-bonded", transposed=t).loading.current[0, 1])
        for t in (False, True)
    ]
    assert left[1] < 1e-9 < 1 < left[0]


def test_parallel_cables_and_an_earth_conductor():
    case = er.Case(
        [er.Layer(100)],
        50,
        [*cables(wire(), (-1, 1), (1, 1)), er.Cable("E", wire(0.005, None), 0, 1)],
    )
    z = er.impedance(case).Z[0]
    result = er.line(case.replace(bonding=er.Bonding(phases={"P": ["A", "B"]}, earthed=["E"])))
    assert result.Z[0, 0, 0] == pytest.approx(
        (z[0, 0] + z[0, 1]) / 2 - z[0, 2] ** 2 / z[2, 2], rel=1e-10
    )
    assert result.Y[0, 0, 0].imag == pytest.approx(
        2 * OMEGA * 2 * np.pi * EPS_0 * 2.3 / np.log(2), rel=1e-8
    )
    with pytest.raises(er.InputError, match=r"'E.core', which touches the soil"):
        er.line(case)


def test_modes_are_followed_smoothly_and_three_become_coaxial():
    case = er.load_case("example:sheathed-flat").replace(
        frequencies={"from": 1, "to": 1e7, "per_decade": 20}
    )
    with pytest.warns(er.AccuracyWarning, match="earth's own admittance"):
        result = er.line(case)
    assert result.velocity[-1, :3] == pytest.approx(299_792_458 / np.sqrt(3.5), rel=5e-3)
    assert (result.attenuation > 0).all()
    for values in (result.velocity, result.attenuation):
        assert np.abs(np.diff(np.log(values), 2, axis=0)).max() < 0.03


def test_overhead_cables_above_uneven_ground_are_refused():
    case = er.Case([er.Layer(100)], 50, cables(wire(), (0, -5)), surface=[(-1, 0), (1, 1)])
    with pytest.raises(er.InputError, match=r"shunt admittance of 'A' above the ground"):
        er.line(case, "fem")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"earthed": ["A.sheet"]}, "did you mean 'A.sheath'"),
        ({"phases": {"A": ["A"]}}, "core of 'B'"),
        ({"currents": {"D": [1, 0]}}, "unknown phase"),
        ({"sheaths": "cross-bonded", "earthed": ["C"], "currents": None}, "in threes"),
    ],
)
def test_bad_bonding(keys, words):
    with pytest.raises(er.InputError, match=words):
        bonded(**keys)
