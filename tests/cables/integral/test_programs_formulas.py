"""The formulas that other programs use: in the air, with its waves, and for the metal."""

import warnings

import mpmath as mp
import numpy as np
import pytest

import earthreturn as er
from earthreturn.core import skin_effect

SOIL = er.Soil([er.Layer(100)])
MU_0, EPS_0 = 4e-7 * np.pi, 8.8541878188e-12
WIRE = er.Design([er.Ring(0.01, resistivity=2.8e-8), er.Ring(0.02, eps_r=2.3)])
MIXED = er.Case(
    SOIL, frequencies=[50], cables=[er.Cable("up", WIRE, 0, -10), er.Cable("down", WIRE, 20, 1)]
)
OUTSIDE = "ignore:the formula .* is outside its range"


@pytest.mark.parametrize(
    ("name", "depths"), [("deri", (-1, -1)), ("modified-carson", (-1, -1)), ("lucca", (-1, 1))]
)
def test_a_value_warns_if_and_only_if_it_is_off(name, depths):
    random, seen = np.random.default_rng(5), set()
    for f, x, h1, h2 in 10 ** random.uniform([0, -1, -0.3, -0.3], [7, 2.5, 1.5, 1.5], (40, 4)):
        pair = (f, x, depths[0] * h1, depths[1] * h2, SOIL)
        with warnings.catch_warnings(record=True, action="always") as caught:
            value = er.earth_impedance(*pair, name)
        assert bool(caught) == (abs(value / er.earth_impedance(*pair) - 1) > 0.01)
        seen.add(bool(caught))
    assert seen == {True, False}


def test_the_modified_carson_equations_have_kersting_s_constants():
    mile, feet = 1609.344, 0.3048
    z = mile * er.earth_impedance(60, 2.5 * feet, -9, -9, SOIL, "modified-carson")
    assert z == pytest.approx(0.09530 + 0.12134j * (np.log(1 / 2.5) + 7.93402), rel=1e-4)


def test_deri_and_lucca_meet_the_integral_where_their_images_are_exact():
    pair = ([1e6, 1e8], 3, -20, -15, SOIL)
    errors = np.abs(er.earth_impedance(*pair, "deri") / er.earth_impedance(*pair) - 1)
    assert errors[1] < errors[0] / 500  # As the cube of the skin depth.
    # Lucca's second term takes the error of Deri's image, 1 %, down tenfold.
    assert er.earth_impedance(50, 5, -10, 1, SOIL, "lucca") == pytest.approx(
        er.earth_impedance(50, 5, -10, 1, SOIL), rel=1.5e-3
    )


@pytest.mark.parametrize("name", ["wise", "xue"])
def test_the_integrals_with_waves_in_the_air_against_mpmath(name):
    f, x, h1, h2 = 3e6, 1.5, 1.0, 2.0
    s = 2j * np.pi * f
    soil, air = s * MU_0 * (1e-3 + s * 10 * EPS_0), s**2 * MU_0 * EPS_0
    d, image = np.hypot(x, h1 - h2), np.hypot(x, h1 + h2)

    def kernel(k):
        if name == "wise":
            return mp.exp(-(h1 + h2) * k) / (k + mp.sqrt(k**2 + soil - air))
        below = mp.sqrt(k**2 + soil)
        return mp.exp(-(h1 + h2) * below) / (mp.sqrt(k**2 + air.real) + below)

    cuts = sorted([0, abs(air) ** 0.5, 0.15, 0.2, 0.25, 0.5, 1, 2, 4, 8, 14])
    value = 2 * mp.quad(lambda k: kernel(k) * mp.cos(k * x), cuts)
    if name == "wise":
        value += np.log(image / d)
    else:
        value += mp.besselk(0, mp.sqrt(soil) * d) - mp.besselk(0, mp.sqrt(soil) * image)
    sign = -1 if name == "wise" else 1
    ground = er.Soil([er.Layer(1000, eps_r=10)])
    found = er.earth_impedance(f, x, sign * h1, sign * h2, ground, name)
    assert found == pytest.approx(s * MU_0 / (2 * np.pi) * complex(value), rel=1e-8)
    with pytest.warns(er.AccuracyWarning, match="tenth of a wavelength"):
        er.earth_impedance(f, 30, sign * h1, sign * h2, ground, name)


def test_the_hyperbolic_forms_tend_to_the_bessel_functions():
    s = 2j * np.pi * np.array([1e-3, 1e9])
    assert skin_effect.hyperbolic_rod(s, 0.01, 5e7, 1) == pytest.approx(
        skin_effect.rod_impedance(s, 0.01, 5e7, 1), rel=1e-4
    )
    s = 2j * np.pi * np.geomspace(1e-3, 1e5, 9)
    thin = (s, 0.0399, 0.04, 5e7, 1)
    np.testing.assert_allclose(
        skin_effect.hyperbolic_tube(*thin), skin_effect.tube_impedances(*thin), rtol=1e-5
    )


@pytest.mark.filterwarnings(OUTSIDE)
def test_each_pair_takes_the_formula_for_its_place():
    joined = er.impedance(MIXED, formula=("deri", "lucca", "saad"))
    change = joined.Z[0] - er.impedance(MIXED).Z[0]
    for entry, name, pair in (
        ((0, 0), "deri", (0.02, -10, -10)),
        ((0, 1), "lucca", (20, -10, 1)),
        ((1, 1), "saad", (0.02, 1, 1)),
    ):
        own = er.earth_impedance(50, *pair, SOIL, name) - er.earth_impedance(50, *pair, SOIL)
        assert change[entry] == pytest.approx(own, rel=1e-6)
    assert joined.formula == "deri+lucca+saad"


def test_what_a_formula_leaves_is_named():
    assert (
        "The pairs in the air take the exact integral."
        in er.impedance(MIXED, formula="lucca").notes
    )
    buried = MIXED.replace(cables=MIXED.cables[1:])
    assert "takes the formula 'deri'" in er.impedance(buried, formula="deri+saad").notes[0]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("deri", "cannot treat a pair of conductors in the soil"),
        ("saad+derri", "derri"),
        ("hyperbolic", "for a cable's metal"),
    ],
)
def test_a_formula_that_cannot_serve_is_refused(name, message):
    with pytest.raises(er.InputError, match=message):
        er.earth_impedance(50, 1, 1, 1, SOIL, name)
