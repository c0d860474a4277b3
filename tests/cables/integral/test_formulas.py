import warnings

import numpy as np
import pytest
from support import load

import earthreturn as er
from earthreturn.cables.integral import earth

SOIL = er.Soil([er.Layer(100)])
ALGORITHMS = {
    "uribe": 3e-3,
    "papagiannis": 1e-6,
    "trapezoid": 3e-6,
    "gauss-kronrod": 1e-9,
    "series": 1e-11,
    "series-closed": 1e-11,
    "hybrid": 1e-11,
}


@pytest.mark.parametrize(("name", "tolerance"), ALGORITHMS.items())
def test_algorithms_find_the_integral_without_the_exact_solver(name, tolerance, monkeypatch):
    arguments = np.geomspace(1, 1e6, 7)[:, None], [0, 0.05, 1, 8], 1.2, [1.5, 1.2, 1.2, 0.6], SOIL
    exact = er.earth_impedance(*arguments)
    monkeypatch.delattr(earth, "_exact")
    np.testing.assert_allclose(er.earth_impedance(*arguments, name), exact, rtol=tolerance)


@pytest.mark.parametrize("name", ["wedepohl", "saad", "ametani"])
def test_approximations_tend_to_the_integral_at_low_frequency(name):
    arguments = [0.1, 10], 0.3, 1, 1, SOIL
    errors = np.abs(er.earth_impedance(*arguments, name) / er.earth_impedance(*arguments) - 1)
    assert errors[0] < errors[1] / 8 < 1e-4


@pytest.mark.parametrize("name", [*ALGORITHMS, "wedepohl", "saad", "ametani", "modified-carson"])
@pytest.mark.parametrize("layer", [er.Layer(3), er.Layer(3e4, eps_r=10)])
def test_no_value_is_far_off_without_a_warning(name, layer):
    soil, random = er.Soil([layer]), np.random.default_rng(2)
    for point in 10 ** random.uniform([-1, -2, -0.7, -0.7], [7, 3, 1, 1], (60, 4)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            value = er.earth_impedance(*point, soil, name)
        # Wedepohl and Wilcox's own limit, |γd| = 0.25, lets through 3 %.
        assert caught or value == pytest.approx(
            er.earth_impedance(*point, soil), rel=0.035 if name == "wedepohl" else 0.012, abs=0
        )


@pytest.mark.parametrize(("name", "tolerance"), [("hybrid", 1e-5), ("series-closed", 0.01)])
@pytest.mark.filterwarnings("ignore:the formula .series-closed")
def test_the_switch_from_the_series_leaves_no_gap(name, tolerance):
    arguments = np.geomspace(1e4, 1e7, 150)[:, None], [5, 30, 100], 1, 1, SOIL
    np.testing.assert_allclose(
        er.earth_impedance(*arguments, name), er.earth_impedance(*arguments), rtol=tolerance
    )


def test_uribes_appendix_for_permeable_earth():
    arguments = [50, 1e5], 0.5, 1, 1.4, er.Soil([er.Layer(100, mu_r=20)])
    np.testing.assert_allclose(
        er.earth_impedance(*arguments, "uribe"), er.earth_impedance(*arguments), rtol=1e-3
    )


@pytest.mark.filterwarnings("ignore:.*as a filament")
def test_ametani_gives_atps_row():
    case, answer = load("atp", "atp-dc27")
    result = er.impedance(case, formula="ametani")
    for label, value in answer["Z_row_of_A.core"].items():
        z = result.Z[0, 0, result.conductors.index(label)]
        assert [z.real, z.imag] == pytest.approx(value, rel=answer["relative_tolerance"])


def test_a_result_keeps_its_warning():
    with pytest.warns(er.AccuracyWarning, match="'wedepohl' is outside its range"):
        result = er.impedance(er.load_case("example:flat"), formula="wedepohl")
    assert "0.25" in result.warnings[0]


@pytest.mark.parametrize(
    ("frequencies", "where"), [([50, 5e6], "at 5 MHz:"), ([8e5, 5e6], "from 800 kHz to 5 MHz:")]
)
def test_the_warning_gives_the_frequencies_that_are_out_of_range(frequencies, where):
    with pytest.warns(er.AccuracyWarning, match=where):
        er.earth_impedance(frequencies, 1, 1, 1, er.Soil([er.Layer(10)]), "wedepohl")


@pytest.mark.parametrize(
    ("layers", "depth", "message"),
    [
        ([er.Layer(1, 2), er.Layer(5)], 1, "layered soil"),
        ([er.Layer(1, mu_r=2)], 1, "permeable"),
        ([er.Layer(1)], -5, "in the air"),
    ],
)
def test_a_formula_refuses_by_name(layers, depth, message):
    with pytest.raises(er.InputError, match=f"'saad' cannot treat .*{message}"):
        er.earth_impedance(50, 1, depth, 1, er.Soil(layers), "saad")
