"""The table on shared nodes against each value on its own path."""

import numpy as np
import pytest

import earthreturn as er
from earthreturn.cables.integral import layered
from earthreturn.cables.integral.table import table


def seeded(seed):
    random = np.random.default_rng(seed)
    layers = [
        er.Layer(
            10 ** random.uniform(-1, 5),
            10 ** random.uniform(-1, 2),
            mu_r=random.choice([1, 1, 1, 30]),
            eps_r=random.choice([None, 10]),
        )
        for _ in range(random.integers(1, 5))
    ]
    soil = er.Soil([*layers[:-1], layers[-1].replace(thickness=None)])
    depths = random.choice([*random.uniform(-20, 3, 2), *random.uniform(0, 3, 2), soil.tops[-1]], 3)
    x = 10 ** random.uniform(-2, 3.5, 24)
    s = random.choice([0, 1e3]) + 2j * np.pi * np.geomspace(0.1, 1e7, 9)
    return soil, s, x, *random.choice(depths, (2, len(x)))


def worst_error(seed, electric):
    soil, s, *pairs = seeded(seed)
    stack = layered.Stack.electric(soil, s) if electric else layered.Stack.of(soil)
    found = table(soil, stack, s, *pairs)
    rows, columns = np.indices(found.shape).reshape(2, -1)
    x, first, second = pairs
    own, *selves = (
        layered.filaments(soil, stack.of_rows(rows), s[rows], *(x[columns] for x in each))
        for each in (pairs, (0.01 + 0 * x, first, first), (0.01 + 0 * x, second, second))
    )
    # As for any matrix, a faint mutual term is measured against a thousandth of the self terms.
    scale = np.maximum(np.abs(own), 1e-3 * np.abs(selves[0] * selves[1]) ** 0.5)
    return (np.abs(found.ravel() - own) / scale).max()


@pytest.mark.parametrize("electric", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_shared_nodes_give_each_value_s_own_integral(seed, electric):
    # The potential's contrasts reach 1e12, and rounding then shows in both ways alike.
    assert worst_error(seed, electric) < (1e-7 if electric else 1e-11)


def test_any_shape_of_a_table_gives_the_same_values():
    soil = er.Soil([er.Layer(160, 1.8), er.Layer(34)])
    f, x = np.geomspace(1, 1e6, 5), np.array([3.0, 0.2, -3.0, 40.0])
    one_by_one = np.array([[er.earth_impedance(a, b, 1, 2.5, soil) for b in x] for a in f])
    grids = np.meshgrid(f, x)
    for found in (
        er.earth_impedance(f[:, None], x, 1, 2.5, soil),
        er.earth_impedance(*grids, 2.5, 1, soil).T,
        er.earth_impedance(*map(np.ravel, grids), 1, 2.5, soil).reshape(4, 5).T,
    ):
        np.testing.assert_allclose(found, one_by_one, rtol=1e-11)
    assert er.earth_impedance([], [], 1, 1, soil).shape == (0,)
