"""Make every mesh in this folder, each with a case file that loads it: python meshes/make.py"""

import json
from pathlib import Path

import gmsh
import pygmsh

import earthreturn as er

FOLDER = Path(__file__).parent
# The papers' cables, by the packaged example that describes them.
PAPERS = ("flat", "vertical", "flat-two-layer", "sheathed-flat", "sheathed-vertical")
FREQUENCIES = [50, 1e4]


def write_case(name: str, title: str, frequencies: list[float], regions: dict[str, dict]) -> None:
    lines = [
        f"title = {json.dumps(title)}",
        f"frequencies = {frequencies}",
        "",
        "[mesh]",
        f'file = "{name}.msh"',
        "",
        "[mesh.regions]",
    ]
    for region, keys in regions.items():
        inside = ", ".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())
        lines.append(
            f"{json.dumps(region)} = {{ {inside} }}" if keys else f"{json.dumps(region)} = {{}}"
        )
    (FOLDER / f"{name}.toml").write_text("\n".join(lines) + "\n")


def from_example(name: str) -> None:
    """Export the solver's own mesh. Its surfaces are named as docs/guides/geometry.md lists."""
    case = er.load_case(f"example:{name}").replace(frequencies=FREQUENCIES)
    er.save_mesh(case, FOLDER / f"{name}.msh")
    regions = {"air": {}}
    for number, layer in enumerate(case.soil.layers, start=1):
        regions[f"layer {number}"] = {"resistivity": layer.resistivity}
    for cable in case.cables:
        design = case.designs[cable.design]
        for number, (ring, sigma) in enumerate(
            zip(design.rings, design.conductivities, strict=True), 1
        ):
            label = f"{cable.name}.{ring.name}" if sigma else f"{cable.name} ring {number}"
            regions[label] = {"resistivity": 1 / sigma, "conductor": label} if sigma else {}
    write_case(name, case.title, FREQUENCIES, regions)


def busbars() -> None:
    """Two rectangular bars in a duct, drawn with pygmsh as a user would. Here y points up."""
    reach = 2e4
    with pygmsh.occ.Geometry() as geometry:
        left, right = (geometry.add_rectangle([x, -1.05, 0], 0.02, 0.1) for x in (-0.03, 0.01))
        duct = geometry.add_rectangle([-0.1, -1.1, 0], 0.2, 0.2)
        soil, air = (geometry.add_rectangle([-reach, y, 0], 2 * reach, reach) for y in (-reach, 0))
        pieces = geometry.boolean_fragments([air, soil, duct], [left, right])
        geometry.synchronize()
        pieces.sort(
            key=lambda piece: (
                -round(gmsh.model.occ.getMass(*piece.dim_tag), 6),
                gmsh.model.occ.getCenterOfMass(*piece.dim_tag)[0],
            )
        )
        for piece, name in zip(pieces, ("air", "soil", "duct", "left", "right"), strict=True):
            geometry.add_physical(piece, name)
        geometry.set_mesh_size_callback(
            lambda dim, tag, x, y, *_: 0.008 + 0.6 * max(abs(complex(x, y + 1)) - 0.06, 0)
        )
        geometry.generate_mesh(dim=2)
        gmsh.write(str(FOLDER / "busbars.msh"))
    regions = {"air": {}, "soil": {"resistivity": 100}, "duct": {}}
    regions |= {name: {"resistivity": 1e-6, "conductor": name} for name in ("left", "right")}
    write_case("busbars", "Two bars in a duct", [1e4], regions)


if __name__ == "__main__":
    for example in PAPERS:
        from_example(example)
    busbars()
