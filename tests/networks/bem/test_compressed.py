import numpy as np
import pytest

import earthreturn as er
from earthreturn.networks.bem.dc import equations
from earthreturn.networks.bem.dc.coupling import coupling
from earthreturn.networks.bem.dc.green import Green
from earthreturn.networks.bem.fmm.compressed import (
    Compressed,
    CompressedField,
    cheapest_subsegments,
)
from earthreturn.networks.geometry.tubes import Tubes

SOILS = {
    "uniform": [er.Layer(100)],
    "three": [er.Layer(300, 1), er.Layer(30, 2.5), er.Layer(1000)],
    "on rock": [er.Layer(10, 3), er.Layer(1e5)],
}


def scattered(seed, count=700):
    """Tubes of unlike lengths, each within the metre above or below a depth of 2 m."""
    random = np.random.default_rng(seed)
    middle = np.c_[random.uniform(0, 1, (count, 2)) * [400, 150], random.choice([0.5, 2], count)]
    span = random.normal(size=(count, 3)) * np.exp(random.uniform(-1, 2.5, (count, 1)))
    span[:, 2] = random.uniform(-0.8, 0.8, count)
    return Tubes(middle, span, np.full(count, 0.005)), random.uniform(0, 1, count)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5])
@pytest.mark.parametrize("name", SOILS)
def test_the_product_and_the_field_are_those_of_the_whole_matrix(name, tolerance):
    soil = er.Soil(SOILS[name])
    tubes, currents = scattered(len(name))
    green, subsegments = Green(soil, 900, 3), cheapest_subsegments(tubes, soil)
    assert len(subsegments.boxes) > 30
    exact = coupling(green, tubes, tubes, 1e-6) @ currents
    np.testing.assert_allclose(
        Compressed(soil, subsegments, tolerance) @ currents, exact, tolerance
    )

    corners = np.array([[-100, -100, 0], [500, 250, 0]])
    points = np.random.default_rng(0).uniform(*corners, (300, 3))
    exact = coupling(green, Tubes.points(points), tubes, 1e-6) @ currents
    found = CompressedField(soil, subsegments, currents, corners, tolerance).at(points)
    np.testing.assert_allclose(found, exact, tolerance)


def test_the_iterated_solve_is_the_dense_one(monkeypatch):
    case = er.Case(
        SOILS["three"],
        grids=[er.Grid(10, 0.5, 0.005, (90, 50), resistance=2e-3)],
        wires=[er.Wire([(-50, -8, 1.5), (200, -8, 1.5)], 0.1, resistance=1e-4, coating=300)],
        injections=[er.Injection((0, 0, 0.5), 100)],
        sources=[er.Source((150, 40, 0), -100)],
    )
    monkeypatch.setattr(equations, "_SEGMENTS_A_NETWORK", 10**9)
    dense = er.leakage(case)
    monkeypatch.setattr(equations, "_SEGMENTS_A_NETWORK", 1)
    monkeypatch.setattr(equations, "Dense", None)
    iterated = er.leakage(case)
    for ours, theirs in zip(iterated.networks, dense.networks, strict=True):
        for key in ("highest_potential", "lowest_potential", "largest_current"):
            assert getattr(ours, key) == pytest.approx(getattr(theirs, key), rel=3e-4)
    assert iterated.error_estimate == pytest.approx(dense.error_estimate, rel=0.3)


@pytest.mark.parametrize("name", SOILS)
def test_the_table_by_depth_gives_the_matrix_of_the_images(name, monkeypatch):
    tubes, _ = scattered(5)
    green = Green(er.Soil(SOILS[name]), 900, 3)
    tabulated = coupling(green, tubes, tubes, 1e-3)
    monkeypatch.setattr("earthreturn.networks.bem.dc.coupling._ENTRIES_A_PAIR", 0)
    summed = coupling(green, tubes, tubes, 1e-3)
    assert 0 < np.abs(tabulated / summed - 1).max() < 1e-4
