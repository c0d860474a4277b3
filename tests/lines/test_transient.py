import warnings

import numpy as np
import pytest
from scipy.special import erfc
from support import EPS_0, MU_0, cables

import earthreturn as er
from earthreturn.cables.integral.formulas import FORMULAS

CAPACITANCE, INDUCTANCE = 2 * np.pi * EPS_0 * 2.3 / np.log(2), MU_0 / (2 * np.pi) * np.log(2)
SURGE, DELAY = np.sqrt(INDUCTANCE / CAPACITANCE), 1000 * np.sqrt(INDUCTANCE * CAPACITANCE)


def coaxial(resistivity):
    rings = [
        er.Ring(0.01, resistivity=resistivity),
        er.Ring(0.02, eps_r=2.3),
        er.Ring(0.025, resistivity=resistivity),
        er.Ring(0.03, eps_r=2.3),
    ]
    return er.Case([er.Layer(100)], cables=cables(er.Design(rings), (0, 1)), bonding=er.Bonding())


def test_a_lossless_line_gives_the_lattice_diagrams_staircase():
    result = er.step_response(coaxial(1e-12), 1000, 12 * DELAY, sending={"A": 3 * SURGE})
    # Each round trip leaves half of what is missing.
    expected = 1 - 0.5 ** np.arange(6)
    np.testing.assert_allclose(
        np.interp(2 * DELAY * np.arange(6), result.times, result.receiving[:, 0]),
        expected,
        atol=1e-3,
    )


def test_the_skin_effect_gives_an_error_function_front():
    result = er.step_response(
        coaxial(2e-8), 1000, 2.5 * DELAY, samples=250, receiving={"A": "open"}
    )
    loss = 1000 * np.sqrt(MU_0 * 2e-8) * (1 / 0.01 + 1 / 0.02) / (4 * np.pi * SURGE)
    late = result.times > 1.1 * DELAY
    np.testing.assert_allclose(
        result.receiving[late, 0],
        2 * erfc(loss / (2 * np.sqrt(result.times[late] - DELAY))),
        atol=2e-3,
    )
    assert np.abs(result.receiving[result.times < 0.9 * DELAY]).max() < 1e-3


@pytest.mark.parametrize("formula", [x for x in FORMULAS if 0 in FORMULAS[x].places])
def test_every_formula_takes_complex_frequencies(formula):
    case, options = er.load_case("example:sheathed-flat"), {"driven": "A.sheath", "samples": 64}
    with warnings.catch_warnings(action="ignore"):
        exact, other = (
            er.step_response(case, "10 km", "5 ms", formula=name, **options)
            for name in ("exact", formula)
        )
    assert np.abs(other.receiving - exact.receiving).max() < (
        0.03 if formula in ("ametani", "saad", "wedepohl", "modified-carson") else 1e-3
    )


@pytest.mark.parametrize("frequencies", [(), 60, 1e6])
def test_a_step_warns_of_a_core_fitted_at_power_frequency(frequencies):
    case = coaxial(2e-8).replace(frequencies=frequencies)
    _, *others = case.cables[0].design.rings
    fitted = er.Design([er.Ring(0.01, gmr=0.0075, ac_resistance=1e-4), *others])
    with pytest.warns(er.AccuracyWarning) as caught:
        er.step_response(case.replace(cables=cables(fitted, (0, 1))), "100 km", "4 ms", samples=64)
    (text,) = [str(found.message) for found in caught if "power_frequency" in str(found.message)]
    # The step's own spectrum counts, whatever frequencies the case lists.
    assert text.endswith(" kHz.")
