"""Where thin wires end: rods against a body of revolution, meshed on the metal's true surface."""

import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
from common import QUICK, finish, panels
from skfem import Basis, BilinearForm, ElementQuad2, MeshQuad, condense, solve
from skfem.helpers import dot, grad

import earthreturn as er

warnings.simplefilter("ignore", er.AccuracyWarning)  # The table records them.
RADIUS = 0.01
GROWTH = 3.0 if QUICK else 1.6
FAR = 1e6


def graded(edges: list[float]) -> np.ndarray:
    """Nodes from 0 to far away, whose spacing grows from each edge."""
    steps = RADIUS / 300 * GROWTH ** np.arange(60)
    nodes = [0, *edges, FAR]
    for low, high in pairwise(sorted({0, *edges})):
        kept = steps[steps < 0.45 * (high - low)]
        nodes += [*(low + kept), *(high - kept)]
    return np.unique([*nodes, *(max(edges) + steps[steps < FAR / 2])])


def true_resistance(soil: er.Soil, length: float, concrete: dict | None) -> float:
    """1 / ∫ σ·|∇u|² dV in Ω, with u = 1 on a solid rod. Any concrete ends with the rod."""
    casing = concrete["radius"] if concrete else RADIUS
    mesh = MeshQuad.init_tensor(graded([RADIUS, casing]), graded([length, *soil.tops[1:]]))
    basis = Basis(mesh, ElementQuad2())

    @BilinearForm
    def conduction(u, v, w):
        return 2 * np.pi * w.x[0] / w.resistivity * dot(grad(u), grad(v))

    r, depth = basis.global_coordinates().value
    resistivity = np.array([layer.resistivity for layer in soil])[soil.layer_at(depth)]
    if concrete:
        resistivity[(r < casing) & (depth < length)] = concrete["resistivity"]
    matrix = conduction.assemble(basis, resistivity=resistivity)
    r, depth = basis.doflocs
    is_metal = (r <= RADIUS * (1 + 1e-9)) & (depth <= length * (1 + 1e-9))
    fixed = np.flatnonzero(is_metal | (np.maximum(r, depth) > 0.999 * FAR))
    potential = solve(*condense(matrix, x=1.0 * is_metal, D=fixed))
    return 1 / (potential @ matrix @ potential)


def trial(kind: str, size: float, soil: list, length: float, concrete: dict | None = None) -> dict:
    """The thin wire's error, and whether `leakage` warned."""
    keys = {"concrete": concrete} if concrete else {}
    rod = er.Wire([(0, 0, 0), (0, 0, length)], radius=RADIUS, **keys)
    result = er.leakage(er.Case(soil, wires=[rod], injections=[er.Injection((0, 0, 0), 1)]))
    ratio = result.networks[0].resistance / true_resistance(result.case.soil, length, concrete)
    return {
        "kind": kind,
        "size": size,
        "error (%)": 100 * ratio - 100,
        "warned": bool(result.warnings),
    }


EVERY = 9 if QUICK else 1
UNIFORM = [er.Layer(1000)]
rows = [trial("stout rod", x, UNIFORM, x * RADIUS) for x in (1, 2, 3, 5, 10, 30, 100)[::EVERY]]
for below in (100, 10)[::EVERY]:
    soil = [er.Layer(1000, 2), er.Layer(below)]
    for x in (-10, -1, -0.1, 0, 0.3, 1, 3, 10)[::EVERY]:
        rows.append(trial(f"tip over {below} Ω·m", x, soil, 2 + x * RADIUS))
for resistivity in (30, 3000)[::EVERY]:
    concrete = {"radius": 0.2, "resistivity": resistivity}
    for x in (2, 3, 5, 10, 30)[::EVERY]:
        rows.append(trial(f"concrete of {resistivity} Ω·m", x, UNIFORM, 0.2 * x, concrete))
table = pd.DataFrame(rows)

figure, axes = panels(1, 3, (3.8, 3.4))
labels = {
    "stout": "Length over the radius",
    "tip": "The tip's depth in the lower layer (radii)",
    "concrete": "Length over the concrete's radius",
}
for panel, letter, (start, label) in zip(axes, "abc", labels.items(), strict=True):
    own = table[table.kind.str.startswith(start)]
    for kind, part in own.groupby("kind"):
        panel.plot(part["size"], part["error (%)"], ".-", label=kind)
    warned = own[own.warned]
    panel.plot(warned["size"], warned["error (%)"], "ko", fillstyle="none", label="with a warning")
    panel.set(xlabel=label, ylabel="Error of the resistance (%)")
    panel.set_xscale("symlog" if start == "tip" else "log")
    panel.set_xticks(sorted(set(own["size"]) - {-0.1, 0.3}))
    panel.xaxis.set_major_formatter("{x:g}")
    panel.minorticks_off()
    panel.set_title(f"({letter})", loc="left")
    panel.legend(fontsize="small")
finish(figure, table)
