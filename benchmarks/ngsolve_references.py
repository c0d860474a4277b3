"""Solve the cases in tests/data/ngsolve with NGSolve, each on a mesh that Netgen makes.

The tests read the answers that this writes, so they do not need NGSolve themselves.
"""

import json
from pathlib import Path

import ngsolve as ng
import numpy as np
from netgen import occ
from ngsolve_peer import Peer

import earthreturn as er

FOLDER = Path(__file__).parents[1] / "tests" / "data" / "ngsolve"
# Half the side of the domain in m: 400 skin depths of the most resistive soil.
REACH = 2e4


def polygon(points) -> occ.Face:
    """A face from corners (x, depth), in either direction."""
    points = np.array(points, float) * [1, -1]
    if (
        np.sum(points[:, 0] * np.roll(points[:, 1], -1) - points[:, 1] * np.roll(points[:, 0], -1))
        < 0
    ):
        points = points[::-1]
    plane = occ.WorkPlane().MoveTo(*points[0])
    for point in points[1:]:
        plane.LineTo(*point)
    return plane.Close().Face()


def below(line) -> occ.Face:
    """The ground under a line that goes on level beyond its ends."""
    return polygon(
        [(-REACH, line[0][1]), *line, (REACH, line[-1][1]), (REACH, REACH), (-REACH, REACH)]
    )


def shapes_of(case: er.Case):
    """(name, face, conductivity, mu_r, edge size), each covering those before it."""
    yield (
        "air",
        polygon([(-REACH, -REACH), (REACH, -REACH), (REACH, REACH), (-REACH, REACH)]),
        0,
        1,
        None,
    )
    if case.mesh:  # The geometry of meshes/busbars.msh.
        yield "soil", below([(0, 0)]), 1 / case.mesh.regions["soil"].resistivity, 1, None
        yield "duct", polygon([(-0.1, 0.9), (0.1, 0.9), (0.1, 1.1), (-0.1, 1.1)]), 0, 1, 0.02
        for name, x in (("left", -0.03), ("right", 0.01)):
            bar = polygon([(x, 0.95), (x + 0.02, 0.95), (x + 0.02, 1.05), (x, 1.05)])
            yield name, bar, 1 / case.mesh.regions[name].resistivity, 1, 0.003
        return
    depth = 0.0
    for index, layer in enumerate(case.soil.layers):
        line = case.surface if case.surface and not index else [(0, depth)]
        yield f"layer{index}", below(line), 1 / layer.resistivity, layer.mu_r, None
        depth += layer.thickness or 0
    for index, body in enumerate(case.polygons):
        yield f"polygon{index}", polygon(body.points), 1 / body.resistivity, body.mu_r, 0.2
    for cable in sorted(case.cables, key=lambda cable: -case.designs[cable.design].radius):
        design = case.designs[cable.design]
        for index in reversed(range(len(design.rings))):
            ring, sigma = design.rings[index], design.conductivities[index]
            disc = occ.WorkPlane().Circle(cable.x, -cable.depth, ring.radius).Face()
            name = f"{cable.name}_{ring.name or index}"
            yield (
                name,
                disc,
                sigma,
                ring.mu_r,
                min(ring.radius / 6, 0.005) if sigma else ring.radius / 4,
            )


def mesh_of(shapes: list) -> ng.Mesh:
    """Netgen's mesh of shapes like those of `shapes_of`."""
    faces = []
    for index, (name, face, _, _, size) in enumerate(shapes):
        if size:
            face.edges.maxh = size
        for later in shapes[index + 1 :]:
            face = face - later[1]
        face.faces.name = name
        faces.append(face)
    whole = occ.Glue(faces)
    for edge in whole.edges:
        if max(abs(edge.center.x), abs(edge.center.y)) > 0.999 * REACH:
            edge.name = "outer"
    return ng.Mesh(occ.OCCGeometry(whole, dim=2).GenerateMesh(grading=0.3, closeedgefac=None))


def solve(case: er.Case, order: int) -> np.ndarray:
    shapes = list(shapes_of(case))
    mesh = mesh_of(shapes)
    mesh.Curve(order)
    materials = {name: (sigma, mu_r) for name, _, sigma, mu_r, _ in shapes}
    peer = Peer(mesh, materials, [label.replace(".", "_") for label in case.conductors], order)
    return np.array([peer.impedance(frequency) for frequency in case.frequencies])


if __name__ == "__main__":
    for path in sorted(FOLDER.glob("*.toml")):
        case = er.load_case(path)
        with ng.TaskManager():
            coarse, z = solve(case, 5), solve(case, 7)
        uncertainty = float(np.abs(coarse / z - 1).max())
        source = (
            f"NGSolve {ng.__version__} at order 7 on a Netgen mesh; the uncertainty is the "
            "change from order 5"
        )
        answer = {
            "source": source,
            "uncertainty": uncertainty,
            "re": z.real.tolist(),
            "im": z.imag.tolist(),
        }
        path.with_suffix(".json").write_text(json.dumps(answer) + "\n")
        ours = er.impedance(case, "fem", 1e-5)
        print(
            f"{path.stem}: NGSolve's uncertainty {uncertainty:.0e}, difference "
            f"{np.abs(ours.Z / z - 1).max():.0e}, our estimate {ours.error_estimate.max():.0e}"
        )
