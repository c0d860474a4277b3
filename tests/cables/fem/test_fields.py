import numpy as np
import pytest
from scipy.special import iv
from support import MU_0, cables, load, wire

import earthreturn as er


@pytest.mark.parametrize(
    ("name", "frequency"), [("sheathed-two-layer", 1e4), ("permittivity", 1e7)]
)
@pytest.mark.filterwarnings("ignore:the air's displacement current")
def test_the_losses_add_up_to_the_power_that_the_multipole_matrix_gives(name, frequency):
    case = load("impedance", name)[0].replace(frequencies=frequency)
    currents = np.random.default_rng(0).normal(size=(len(case.conductors), 2)) @ [1, 1j]
    losses = er.fields(case, currents).losses
    power = currents.conj() @ er.impedance(case, "multipole").Z[0] @ currents
    assert sum(losses.values()) == pytest.approx(power.real, rel=1e-4)
    assert min(losses.values()) > 0
    assert {*case.conductors, "layer 1"} <= losses.keys()


def test_skin_effect_and_amperes_law_in_a_round_wire():
    case = er.Case([er.Layer(1e4)], 2e3, cables(wire(), (512345, 1)))
    r, angle = np.array([0, 0.004, 0.0085, 0.00999, 0.015, 0.2]), 0.7
    points = np.c_[512345 + r * np.cos(angle), 1 + r * np.sin(angle)]
    result = er.fields(case, {"A.core": 10}, points=points)
    m = np.sqrt(4j * np.pi * 1e3 * MU_0 / 2e-8)
    density = 10 * m * iv(0, m * r[:4]) / (2 * np.pi * 0.01 * iv(1, m * 0.01))
    np.testing.assert_allclose(result.current_density[:4], density, atol=1e-3 * abs(density[-1]))
    assert result.current_density[4] == 0
    around = MU_0 * 10 / (2 * np.pi * r[4:, None]) * [-np.sin(angle), np.cos(angle)]
    np.testing.assert_allclose(result.flux_density[4:], around, rtol=3e-3)


@pytest.mark.parametrize("layer", [er.Layer(100), er.Layer(2000, eps_r=10)])
def test_the_soils_current_follows_pollaczek(layer):
    case = er.Case([layer], 5e6, cables(wire(0.002, None), (0, 1)))
    x, depth = np.meshgrid([-6, 0.5, 3], [0.2, 4])
    result = er.fields(case, [1], points=np.stack([x, depth], axis=-1))
    exact = -layer.admittivity(1e7j * np.pi) * er.earth_impedance(5e6, x, 1, depth, case.soil)
    np.testing.assert_allclose(result.current_density, exact, rtol=2e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (({"A.cor": 1}, 50), "did you mean 'A.core'"),
        (([1, 2], 50), "currents"),
        (([1, 1, 1],), "choose one"),
        (([1, 1, 1], 50, [[1, 2, 3]]), "points"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(er.InputError, match=words):
        er.fields(er.load_case("example:flat"), *arguments)


def test_a_point_on_a_boundary_is_in_the_better_conductor():
    points = [[x, 0] for x in (-7, 0, 5, 20)] + [[0.01, 1], [0, 0.99]]
    result = er.fields(er.Case([er.Layer(100)], 50, cables(wire(), (0, 1))), [1], points=points)
    assert np.abs(result.current_density).min() > 0


@pytest.mark.parametrize("point", [[0, 0], [0.5, 0], [0, -1], [-7, 0.3]])
def test_the_flux_density_where_three_phases_nearly_cancel(point):
    places = [(-0.04, 1.2), (0.04, 1.2), (0, 1.13)]
    case = er.Case([er.Layer(100)], 50, cables(wire(0.001, 0.002), *places))
    currents = np.exp(2j * np.pi * np.arange(3) / 3)
    result = er.fields(case, currents, points=[point])

    def potential(x, depth):
        z = [er.earth_impedance(50, x - at, own, depth, case.soil) for at, own in places]
        return np.dot(z, currents) / (100j * np.pi)

    (x, depth), h = point, 1e-4
    slopes = [potential(x + h, depth) - potential(x - h, depth)]
    slopes += [potential(x, depth + h) - potential(x, depth - h)]
    exact, found = np.linalg.norm(slopes) / (2 * h), np.linalg.norm(result.flux_density)
    assert result.converged
    assert abs(found - exact) < result.flux_density_error[0] < 1e-3 * exact
