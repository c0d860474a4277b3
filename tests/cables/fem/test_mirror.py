"""Symmetric formations, of which half is meshed, against the multipoles and the whole mesh."""

import numpy as np
import pytest
from support import cables, error, wire

import earthreturn as er
from earthreturn.cables.fem.meshing.build import build_mesh
from earthreturn.cables.fem.solve import impedance_at_order
from earthreturn.cables.shunt.admittance import ShuntModel, estimated_admittance

SOIL = [er.Layer(300, 2.5), er.Layer(20, mu_r=2)]
SWEEP = np.geomspace(1, 1e6, 25)
# The outer radius is 0.02, so 0.04 apart is touching.
FORMATIONS = {
    "one": [(7, 1)],
    "flat, touching": [(-0.04, 1), (0, 1), (0.04, 1)],
    "trefoil, touching": [(-0.02, 1), (0.02, 1), (0, 1 - 0.02 * np.sqrt(3))],
    "upright, all but touching": [(3, 1), (3, 1.0401), (3, 4)],
    "on the interface, and under it": [(0, 2.48), (-1, 2.52), (1, 2.52)],
    "far apart, out of order": [(900, 1), (0, 3), (-900, 1)],
    "in the air and below it": [(-4, -10), (4, -10), (0, 1)],
}


def formation(places, soil=SOIL, frequencies=SWEEP):
    return er.Case(soil, list(frequencies), cables(wire(), *places))


def is_halved(case):
    return build_mesh(case, np.array([50.0]), 1e-2, may_halve=True).is_half


@pytest.mark.parametrize("name", FORMATIONS)
def test_z_on_half_of_the_mesh_is_within_its_estimate(name):
    case = formation(FORMATIONS[name])
    assert is_halved(case)
    found, exact = er.impedance(case, "fem"), er.impedance(case, "multipole")
    assert found.converged
    assert (error(found.Z, exact.Z) <= found.error_estimate).all()


@pytest.mark.parametrize("name", FORMATIONS)
def test_y_on_half_of_the_mesh_is_within_its_estimate(name):
    case, s = formation(FORMATIONS[name]), 2j * np.pi * SWEEP[8:]
    found, estimate = estimated_admittance(case, s, ShuntModel("exact", "fem", 1e-3))
    exact, _ = estimated_admittance(case, s, ShuntModel("exact", "multipole", 1e-6))
    assert estimate.max() <= 1e-3
    assert (error(found, exact) <= estimate).all()


@pytest.mark.filterwarnings("ignore:the air's displacement current")
def test_a_wave_on_half_of_the_mesh():
    case = formation([(-20, 1), (20, 1)], [er.Layer(1e4, eps_r=10)], [5e6])
    found = er.impedance(case, "fem")
    assert error(found.Z, er.impedance(case, "multipole").Z) <= found.error_estimate <= 1e-4


@pytest.mark.parametrize("places", [[(0, 1)], [(-0.05, 1), (0.05, 1)]])
def test_sectors_drive_odd_fields_through_the_harmonics_of_their_surface(places):
    design = er.load_case("example:sector").designs["lv"]
    three = design.replace(sectors=design.sectors.replace(names=["a", "b", "c"]))
    case, frequencies = er.Case(SOIL, 5e3, cables(three, *places)), np.array([5e3])
    half, whole = (build_mesh(case, frequencies, 1e-4, may_halve=x) for x in (True, False))
    assert half.is_half and len(half.triangles) < 0.6 * len(whole.triangles)
    on_half, on_whole = (impedance_at_order(case, x, frequencies, 5).z for x in (half, whole))
    assert error(on_half, on_whole) < 2e-5


def test_cables_that_face_each_other_across_an_interface_on_either_mesh():
    case, frequencies = formation([(0, 2.52), (0, 2.478)], frequencies=[100]), np.array([100.0])
    exact = er.impedance(case, "multipole").Z
    for may_halve in (True, False):
        mesh = build_mesh(case, frequencies, 1e-4, may_halve=may_halve)
        assert error(impedance_at_order(case, mesh, frequencies, 5).z, exact) < 1e-5


def test_unlike_cables_that_touch_on_the_axis():
    pair = [
        er.Cable("A", wire(0.03, 0.0447), 0, 0.6),
        er.Cable("B", wire(0.002, 0.0035), 0, 0.6482),
    ]
    case = er.Case(SOIL, 100, pair)
    found = er.impedance(case, "fem")
    assert error(found.Z, er.impedance(case, "multipole").Z) <= found.error_estimate <= 1e-4


def test_a_formation_that_is_only_nearly_symmetric_is_meshed_whole():
    assert not is_halved(formation([(-0.3, 1), (0, 1), (0.3 + 1e-9, 1)]))
    assert not is_halved(formation([(-0.3, 1), (0.3, 1 + 1e-9)]))
    pair = formation([(-0.3, 1), (0.3, 1)])
    other_metal = pair.cables[1].replace(design=wire(resistivity=3e-8))
    assert not is_halved(pair.replace(cables=[pair.cables[0], other_metal]))
    assert not is_halved(pair.replace(surface=[(-1, 0), (1, 0.2)]))
