"""Papagiannis et al. (2005), equations 10 to 16, in plain scikit-fem: a fourth opinion.

With A the vector potential and V the voltage drop along each conductor,

    −∇²A/μ₀ + jωσA = σV   everywhere,     ∫ σ(V − jωA) dS = I   over each conductor,

and A = 0 far away. The soil has no V of its own, and so carries the return current.
"""

import dataclasses
import tempfile
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pygmsh
import skfem
from common import FREQUENCY, QUICK, finish, panels
from scipy.sparse.linalg import splu
from skfem.io import from_meshio
from skfem.models.poisson import laplace, mass, unit_load

import earthreturn as er

MU_0 = 4e-7 * np.pi
FAR = 20_000.0  # m to the outer boundary, which is 50 skin depths at 50 Hz
case = er.load_case("example:flat-two-layer")
case = case.replace(frequencies=[50, 1e3] if QUICK else np.geomspace(50, 1e5, 8))
top, bottom = case.soil
core, jacket = next(iter(case.designs.values())).rings
centres = np.array([complex(cable.x, -cable.depth) for cable in case.cables])
skin = (np.pi * max(case.frequencies) * MU_0 * core.conductivity) ** -0.5


def size(dim, tag, x, y, *_):
    """Cells are two skin depths wide at the metal's surface, and grow with the distance from it."""
    from_metal = np.abs(np.abs(complex(x, y) - centres) - core.radius).min()
    return min(2 * skin, core.radius / 3) + 0.4 * from_metal


# 1. The mesh: air, two layers, and a core and a jacket for each cable. Here y points up.
with pygmsh.occ.Geometry() as geometry, tempfile.TemporaryDirectory() as folder:
    levels = [(0, FAR), (-top.thickness, top.thickness), (-FAR, FAR - top.thickness)]
    media = [geometry.add_rectangle([-FAR, y, 0], 2 * FAR, height) for y, height in levels]
    radii = (core.radius, jacket.radius)
    discs = [geometry.add_disk([c.real, c.imag], radius) for c in centres for radius in radii]
    geometry.boolean_fragments(media, discs)
    geometry.set_mesh_size_callback(size, ignore_other_mesh_sizes=True)
    geometry.generate_mesh(dim=2, order=2)
    pygmsh.write(f"{folder}/cables.msh")
    read = meshio.read(Path(folder, "cables.msh"), "gmsh")
mesh = from_meshio(meshio.Mesh(read.points, {"triangle6": read.cells_dict["triangle6"]}))
# Cubic elements need each triangle's corners in order, and are silently wrong without.
mesh = dataclasses.replace(mesh, sort_t=True)

# 2. What fills each triangle, by its middle.
x, y = mesh.p[:, mesh.t].mean(axis=1)
distances = np.abs(x + 1j * y - centres[:, None])
cores, in_soil = distances < core.radius, (distances > jacket.radius).all(axis=0) & (y < 0)
conducting = [
    (in_soil & (y > -top.thickness), 1 / top.resistivity),
    (in_soil & (y < -top.thickness), 1 / bottom.resistivity),
    (cores.any(axis=0), core.conductivity),
]

# 3. The matrices: K = ∫∇φ·∇φ/μ₀, M = ∫σφφ, and for each core B = ∫σφ and G = ∫σ.
basis = skfem.Basis(mesh, skfem.ElementTriP3())
free = basis.complement_dofs(basis.get_dofs())
K = laplace.assemble(basis) / MU_0
M = sum(sigma * mass.assemble(basis.with_elements(np.flatnonzero(w))) for w, sigma in conducting)
B = np.transpose([unit_load.assemble(basis.with_elements(np.flatnonzero(w))) for w in cores])
B = B[free] * core.conductivity
G = np.diag(B.sum(axis=0))

# 4. (K + jωM)·A = B·V and G·V − jω·Bᵀ·A = I, so Z = (G − jω·Bᵀ·(K + jωM)⁻¹·B)⁻¹.
Z = []
for s in 2j * np.pi * np.array(case.frequencies):
    potential = splu((K + s * M)[free][:, free].tocsc()).solve(B.astype(complex))
    Z.append(np.linalg.inv(G - s * B.T @ potential))

# 5. Beside the package's own finite elements, and Pollaczek's integral.
figure, (axes,) = panels(1, 1, (6, 3.8))
table = pd.DataFrame({"frequency (Hz)": case.frequencies})
for method, name, style in (("fem", "fem", "o-"), ("integral", "the integral", "s--")):
    theirs = er.impedance(case, method, 1e-6 if method == "fem" else None).Z
    table[f"from {name} (%)"] = difference = 100 * np.abs(Z / theirs - 1).max(axis=(1, 2))
    axes.loglog(case.frequencies, difference, style, label=f"from {name}")
axes.set(xlabel=FREQUENCY, ylabel="Largest difference in Z (%)", title="Plain scikit-fem")
axes.legend()
finish(figure, table)
