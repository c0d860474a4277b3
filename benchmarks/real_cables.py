"""31 frequencies of an armoured three-core cable at 1e-4, beside one frequency in NGSolve.

NGSolve meshes the metal with Netgen, and gets the lowest order that is within 1e-4 at that one
frequency. Both times include the meshing. The second part raises the number of armour wires.
"""

from pathlib import Path

import ngsolve as ng
import numpy as np
from netgen import occ
from ngsolve_peer import Peer
from ngsolve_references import REACH, below, mesh_of, polygon
from scipy.linalg import block_diag
from timing import best_of

import earthreturn as er

CASE = er.load_case(Path(__file__).parents[1] / "tests/data/cables/three-core-armoured.toml")
CASE = CASE.replace(frequencies={"from": 1, "to": 1e6, "per_decade": 5})
# Hz. It lies in the middle of the sweep, and NGSolve needs a finer mesh above it.
PEER_FREQUENCY = 650.0
METHODS = ("fem", "multipole")


def disc(centre: complex, radius: float) -> occ.Face:
    return occ.WorkPlane().Circle(centre.real, -centre.imag, radius).Face()


def shapes() -> list:
    """The air, the soil and the cable, with every wire as a conductor of its own."""
    cable, axis = CASE.assembly.sections[0], CASE.assembly.centres[0]
    square = polygon([(-REACH, -REACH), (REACH, -REACH), (REACH, REACH), (-REACH, REACH)])
    found = [
        ("air", square, 0, 1, None),
        ("soil", below([(0, 0)]), 1 / CASE.soil.layers[0].resistivity, 1, None),
        ("filling", disc(axis, cable.radius), 0, 1, None),
    ]
    for core in cable.cores:
        metal, insulation, sheath, _ = core.section.bands
        for name, band in (("sheath", sheath), ("insulation", insulation), ("core", metal)):
            face = disc(axis + core.offset, band.outer)
            found.append((f"{core.name}_{name}", face, band.conductivity, 1, 0.003))
    armour = cable.bands[1]
    for wire in range(armour.wires):
        centre = axis - 1j * armour.middle * np.exp(2j * np.pi * wire / armour.wires)
        face = disc(centre, armour.wire.outer)
        found.append((f"wire{wire}", face, armour.conductivity, armour.mu_r, 0.0007))
    return found


def by_ngsolve(order: int) -> np.ndarray:
    """Z at one frequency. Twisted wires carry equal shares, and their voltage is the mean."""
    parts = shapes()
    wires = [name for name, *_ in parts if name.startswith("wire")]
    cores = [f"{core}_{ring}" for core in "abc" for ring in ("core", "sheath")]
    with ng.TaskManager():
        mesh = mesh_of(parts)
        mesh.Curve(order)
        materials = {name: (sigma, mu_r) for name, _, sigma, mu_r, _ in parts}
        z = Peer(mesh, materials, cores + wires, order).impedance(PEER_FREQUENCY)
    shares = block_diag(np.eye(len(cores)), np.full((len(wires), 1), 1 / len(wires)))
    return shares.T @ z @ shares


def with_wires(count: int) -> er.Case:
    """The same cable with thinner wires, which fill their ring as well."""
    design = CASE.designs["export"]
    bedding, armour, serving = design.rings
    armour = armour.replace(wires=count, thickness=armour.thickness * armour.wires / count)
    designs = {**CASE.designs, "export": design.replace(rings=[bedding, armour, serving])}
    return CASE.replace(designs=designs)


exact = er.impedance(CASE.replace(frequencies=PEER_FREQUENCY), "multipole", 1e-6).Z[0]
for order in range(2, 7):
    peer, z = best_of(1, lambda order=order: by_ngsolve(order))
    error = np.abs(z / exact - 1).max()
    if error < 1e-4:
        break
print(f"NGSolve at order {order}, one frequency: {peer:.1f} s, error {error:.0e}")
for method in METHODS:
    ours, result = best_of(3, lambda method=method: er.impedance(CASE, method, 1e-4))
    estimate = result.error_estimate.max()
    print(
        f"{method}, 31 frequencies: {ours:.2f} s, estimate {estimate:.0e}; {ours / peer:.2f} of it"
    )
for count in (102, 204, 408, 816):
    case = with_wires(count)
    times = [best_of(1, lambda c=case, m=m: er.impedance(c, m, 1e-4))[0] for m in METHODS]
    print(f"{count} wires: fem {times[0]:.1f} s, multipole {times[1]:.1f} s")
