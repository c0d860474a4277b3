"""Write one small mesh in each way that Gmsh can save it. Run it in this folder."""

import itertools
from pathlib import Path

import gmsh

OPTIONS = {
    "plain": {},
    "all": {"Mesh.SaveAll": 1},
    "parametric": {"Mesh.SaveParametric": 1},
    "partitioned": {"Mesh.PartitionCreateGhostCells": 1},
    "split": {"Mesh.PartitionSplitMeshFiles": 1},
    "two-groups": {},
    "unnamed-group": {},
}


def draw(kind):
    """A bar of 0.2 m by 0.1 m, 1 m deep in a block of soil of 4 m by 2 m."""
    block = gmsh.model.occ.addRectangle(-2, -2, 0, 4, 2)
    bar = gmsh.model.occ.addRectangle(-0.1, -1.05, 0, 0.2, 0.1)
    _, (pieces, [(_, bar)]) = gmsh.model.occ.fragment([(2, block)], [(2, bar)])
    gmsh.model.occ.synchronize()
    soil = next(tag for _, tag in pieces if tag != bar)
    if kind == "unnamed-group":
        gmsh.model.addPhysicalGroup(2, [soil, bar])
    gmsh.model.addPhysicalGroup(2, [soil, bar] if kind == "two-groups" else [soil], name="wet soil")
    gmsh.model.addPhysicalGroup(2, [bar], name="bar")
    gmsh.model.addPhysicalGroup(1, [gmsh.model.getEntities(1)[0][1]], name="edge")
    gmsh.option.setNumber("Mesh.MeshSizeMin", 3)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(2)
    if kind in ("partitioned", "split"):
        gmsh.model.mesh.partition(2)


for kind, version, form in itertools.product(OPTIONS, (2.2, 4.1), ("text", "binary")):
    gmsh.initialize(readConfigFiles=False)
    common = {"General.Terminal": 0, "Mesh.MshFileVersion": version}
    for option, value in (common | OPTIONS[kind]).items():
        gmsh.option.setNumber(option, value)
    gmsh.option.setNumber("Mesh.Binary", 1 if form == "binary" else 0)
    draw(kind)
    name = f"{kind}-{version}-{form}"
    gmsh.write(f"{name}.msh")
    gmsh.finalize()
    if kind == "split":
        Path(f"{name}_1.msh").unlink()
        Path(f"{name}_2.msh").replace(f"{name}.msh")
