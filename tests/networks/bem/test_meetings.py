"""Where the features of networks meet: joints, grounds, links, layers and size."""

import numpy as np
import pytest
from support import DATA

import earthreturn as er
from earthreturn.networks.bem.dc import equations


def load(name):
    return er.load_case(DATA / "sites" / f"{name}.toml")


def test_an_insulating_joint_takes_the_voltage_across_it():
    result = er.ac_leakage(load("insulating-joint"))
    across = result.along("a", [2000]).potential - result.along("b", [0]).potential
    assert len(result.networks) == 2
    assert abs(across.item()) == pytest.approx(384, rel=5e-3)


@pytest.mark.filterwarnings("ignore:.*short of")
@pytest.mark.parametrize(
    ("start", "end", "radius", "networks"),
    [
        ((10.01, 0), (20, 0), 0.2, 2),
        ((10.0004, 0), (20, 0), 0.2, 1),
        ((10.3, 0), (20, 5), 0.2, 2),
        ((5, 0.3), (5, 9), 0.2, 2),
        ((5, 0.2), (5, 9), 0.2, 1),
        ((5, 0.009), (5, 9), 0.005, 1),
    ],
)
def test_an_end_is_flat(start, end, radius, networks):
    paths = [[(0, 0, 1), (10, 0, 1)], [(*start, 1), (*end, 1)]]
    wires = [er.Wire(path, radius, coating=1e4) for path in paths]
    case = er.Case([er.Layer(100)], wires=wires, injections=[er.Injection((0, 0, 1), 1)])
    assert len(er.leakage(case).networks) == networks


def test_a_ground_is_its_typed_resistance_at_every_frequency():
    case = load("ground-reactance").replace(frequencies=[0.1, 50, 1e3])
    assert er.ac_leakage(case).networks[0].impedance == pytest.approx(0.5, rel=1e-3)


def test_a_link_may_end_on_a_ground():
    case = load("link-to-far-ground")
    grid = er.ac_leakage(case.replace(grounds=(), links=())).networks[0].impedance[0]
    branch = 1 + 2j * np.pi * 50 * 0.004 + 2
    # The mutual resistance at 2 km, ρ/2πr, is 0.3 % of either.
    expected = 1000 * grid / (grid + branch)
    assert er.ac_leakage(case).link_currents[0, 0] == pytest.approx(expected, rel=5e-3)


def test_a_deep_rod_stays_out_of_the_boxes(monkeypatch):
    large = load("ground-under-large-site")
    case = large.replace(
        soil=[er.Layer(300, 6), er.Layer(1000)],
        grids=[er.Grid(10, 0.5, 0.005, (140, 140))],
        grounds=[er.Ground((140, 0, 0.5), 4)],
        probes=[(x, 70, depth) for x in range(5, 140, 2) for depth in (0, 30)],
    )
    dense = er.leakage(case)
    monkeypatch.setattr(equations, "MOST_DENSE", 500)
    compressed = er.leakage(case)
    assert compressed.networks[0].resistance == pytest.approx(dense.networks[0].resistance, 1e-4)
    many = np.tile(case.probes, (12, 1))
    expected = np.tile([probe.potential for probe in dense.probes], 12)
    assert compressed.potential(many) == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_a_ground_under_a_large_site():
    case = load("ground-under-large-site")
    result = er.leakage(case)
    alone = er.leakage(case.replace(grounds=())).networks[0].resistance
    assert result.converged
    assert 1 / (1 / alone + 1) < result.networks[0].resistance < alone


def test_the_potential_over_a_wire_in_another_layer():
    case = load("potential-over-rock")
    # This is from segments that are graded toward the point, which need no correction.
    assert er.leakage(case, 1e-4).potential([10.5, 0, 0]) == pytest.approx(4693, rel=1e-3)
    assert er.leakage(case).potential([10.5, 0, 0]) == pytest.approx(4693, rel=1e-2)


def test_stout_conductors_meet_the_tolerance_at_their_joints():
    mat = er.Case(
        [er.Layer(100)],
        grids=[er.Grid(1, 0.5, 0.05, (4, 4))],
        injections=[er.Injection((0, 0, 0.5), 1)],
    )
    for case in (mat, load("concrete-misses-tolerance")):
        assert er.leakage(case).converged


@pytest.mark.parametrize("name", ["grid-too-fine", "rods-overlap"])
@pytest.mark.slow
def test_too_many_meetings_are_refused(name):
    with pytest.raises(er.InputError, match="at more than the 250,000 places"):
        er.leakage(load(name))


@pytest.mark.parametrize(
    ("spacing", "message"),
    [
        (0, "grids[0].spacing: 0 must be positive"),
        ([1, 0], "grids[0].spacing[1]: 0 must be positive"),
        ([1, 1, 1], "grids[0].spacing: [1, 1, 1] must have 2 values"),
    ],
)
def test_a_key_with_two_forms_is_named_plainly(spacing, message):
    grid = {"size": [10, 10], "spacing": spacing, "depth": 0.5, "radius": 0.005}
    with pytest.raises(er.InputError) as error:
        er.Case([er.Layer(100)], grids=[grid])
    assert str(error.value) == message
