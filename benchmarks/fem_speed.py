"""A 141-frequency sweep at 1e-4, beside NGSolve factorising at each frequency.

NGSolve is given our mesh for nothing, and the lowest order that is within 1e-4. Our time includes
meshing and the error estimate. Both may use every core. The formation is symmetric, which only we
make use of, so ours is also timed with one cable a millimetre out of place.
"""

import tempfile
from pathlib import Path

import meshio
import ngsolve as ng
import numpy as np
from netgen import meshing
from ngsolve_peer import Peer
from timing import best_of

import earthreturn as er

CASE = er.load_case(Path(__file__).parents[1] / "tests/data/impedance/sheathed-two-layer.toml")
CASE = CASE.replace(frequencies={"from": 1, "to": 1e7, "per_decade": 20})


def exported_mesh() -> ng.Mesh:
    """Our mesh in NGSolve, curved by a second-order deformation."""
    with tempfile.TemporaryDirectory() as folder:
        er.save_mesh(CASE, Path(folder) / "mesh.msh")
        file = meshio.gmsh.read(Path(folder) / "mesh.msh")
    cells, tags = file.cells[0].data, file.cell_data["gmsh:physical"][0]
    points, mesh = file.points[:, :2], meshing.Mesh(dim=2)
    mesh.AddPoints(np.ascontiguousarray(file.points[: cells[:, :3].max() + 1]))
    for name, (tag, _) in file.field_data.items():
        mesh.AddElements(
            2,
            mesh.AddRegion(name.replace(".", "_"), dim=2),
            cells[tags == tag, :3].astype(np.int32),
        )
    sides = np.sort(cells[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    once, uses = np.unique(sides, axis=0, return_counts=True)
    mesh.AddElements(1, mesh.AddRegion("outer", dim=1), once[uses == 1].astype(np.int32))
    mesh = ng.Mesh(mesh)
    bulge = dict(
        zip(
            map(tuple, sides),
            points[cells[:, 3:].ravel()] - points[sides].mean(axis=1),
            strict=True,
        )
    )
    space = ng.H1(mesh, order=2)
    shift = ng.GridFunction(space**2)
    for edge in mesh.edges:
        for axis, part in enumerate(bulge[tuple(sorted(v.nr for v in edge.vertices))]):
            # NGSolve's function of an edge is −1/8 at its middle.
            shift.components[axis].vec[space.GetDofNrs(edge)[0]] = -8 * part
    mesh.SetDeformation(shift)
    return mesh


def by_ngsolve(
    mesh: ng.Mesh, order: int, frequencies: list[float], keep: bool = True
) -> np.ndarray:
    materials = dict.fromkeys(mesh.GetMaterials(), (0, 1))
    materials |= {
        f"layer {n}": (1 / layer.resistivity, 1) for n, layer in enumerate(CASE.soil.layers, 1)
    }
    names = [label.replace(".", "_") for label in CASE.conductors]
    sigmas = [sigma for sigma in CASE.designs["lead_sheathed"].conductivities if sigma] * 3
    materials |= {name: (sigma, 1) for name, sigma in zip(names, sigmas, strict=True)}
    with ng.TaskManager():
        peer = Peer(mesh, materials, names, order)
        return np.array([peer.impedance(frequency, keep) for frequency in frequencies])


exact = er.impedance(CASE, "multipole").Z
ours, result = best_of(5, lambda: er.impedance(CASE, "fem", 1e-4))
print(
    f"earthreturn: {ours:.2f} s, error {np.abs(result.Z / exact - 1).max():.0e}, estimate "
    f"{result.error_estimate.max():.0e}"
)
moved = CASE.replace(cables=[*CASE.cables[:2], CASE.cables[2].replace(x=0.151)])
unsymmetric, _ = best_of(5, lambda: er.impedance(moved, "fem", 1e-4))
print(f"earthreturn without the symmetry: {unsymmetric:.2f} s")
mesh = exported_mesh()
order = next(
    p
    for p in range(2, 8)
    if np.abs(by_ngsolve(mesh, p, CASE.frequencies[::20]) / exact[::20] - 1).max() < 1e-4
)
for keep, how in ((False, "from scratch"), (True, "keeping its ordering")):
    peer, z = best_of(2, lambda keep=keep: by_ngsolve(mesh, order, CASE.frequencies, keep))
    error = np.abs(z / exact - 1).max()
    print(
        f"NGSolve at order {order}, {how}: {peer:.1f} s, error {error:.0e}; "
        f"ratio {peer / ours:.1f}, or {peer / unsymmetric:.1f} without the symmetry"
    )
