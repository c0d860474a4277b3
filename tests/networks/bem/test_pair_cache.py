"""Pairs share an integral only if they have the same shape."""

import numpy as np
import pytest

import earthreturn as er
from earthreturn.networks.bem.dc import coupling
from earthreturn.networks.bem.dc.green import Green
from earthreturn.networks.bem.dc.pair_cache import distinct_pairs
from earthreturn.networks.geometry.tubes import Tubes


def random_tubes(random, count, scale=1.0):
    return Tubes(
        scale * random.uniform(2, 5, (count, 3)),
        scale * random.uniform(-1, 1, (count, 3)),
        scale * random.uniform(0.01, 0.02, count),
    )


def test_a_pair_keeps_its_shape_when_it_is_shifted_turned_reflected_or_reversed():
    random = np.random.default_rng(0)
    first, second = random_tubes(random, 20), random_tubes(random, 20)
    cos, sin = np.cos(0.7), np.sin(0.7)
    reflection = np.array([[cos, sin, 0], [sin, -cos, 0], [0, 0, 1]])

    def with_a_copy(tubes, direction):
        middle = tubes.middle @ reflection + [3, -8, 0]
        copy = Tubes(middle, direction * tubes.span @ reflection, tubes.radius)
        return Tubes.joined([tubes, copy])

    distinct, like = distinct_pairs(with_a_copy(first, -1), with_a_copy(second, 1))
    assert len(distinct) == 20
    assert (like[:20] == like[20:]).all()


@pytest.mark.parametrize("scale", [1e-5, 1, 1e3])
def test_a_small_change_of_any_number_is_another_shape(scale):
    random = np.random.default_rng(1)
    tubes = random_tubes(random, 2, scale)
    numbers = np.c_[tubes.middle, tubes.span, tubes.radius].ravel()
    changed = numbers + 1e-6 * scale * np.vstack([np.zeros(14), np.eye(14)])
    first, second = (Tubes(x[:, :3], x[:, 3:6], x[:, 6]) for x in np.hsplit(changed, 2))
    distinct, _ = distinct_pairs(first, second)
    assert len(distinct) == 15


@pytest.mark.parametrize("seed", range(3))
def test_the_matrix_of_a_lattice_is_that_of_every_pair_on_its_own(seed, monkeypatch):
    # Few places, slopes and radii give many pairs that are alike, and many that are so in part.
    random = np.random.default_rng(seed)
    middle = random.integers(0, 3, (150, 3)) * [1.5, 1.5, 1.0] + [0, 0, 0.5]
    span = 0.5 * random.integers(-1, 2, (150, 3))
    span[~span.any(axis=1), 2] = 0.5
    tubes = Tubes(middle, span, random.choice([0.005, 0.01], 150))
    green = Green(er.Soil([er.Layer(300, 2), er.Layer(40)]), reach=10, deepest=3)
    shared = coupling.coupling(green, tubes, tubes, 1e-4)
    monkeypatch.setattr(coupling, "distinct_pairs", lambda first, _: [np.arange(len(first))] * 2)
    assert shared == pytest.approx(coupling.coupling(green, tubes, tubes, 1e-4), rel=1e-7)
