"""Electrodes that are known only by their resistance, in ground with volumes."""

import numpy as np

from earthreturn.core.conventions import quiet
from earthreturn.core.errors import gathered_warnings, warn
from earthreturn.model.case import Case
from earthreturn.model.network.wires import Injection, Wire
from earthreturn.model.soil import Soil
from earthreturn.networks.fem.ground import Subsoil
from earthreturn.networks.fem.problem import ElementProblem
from earthreturn.networks.fem.solve import SEGMENTS_SHARE, solve_by_elements
from earthreturn.networks.geometry.tubes import Tubes

_MOST_STEPS = 6
# ∂ln R/∂ln L of a rod in uniform soil, and the flattest slope that a step relies on.
_USUAL_SLOPE, _FLATTEST = -0.85, -0.2


def soil_below(case: Case, index: int) -> Soil:
    """The column of layers and volumes at a ground."""
    at = np.array(case.grounds[index].at, float)
    origin = at * [1, 1, 0]
    stub = Tubes.between((at - origin)[None], (at - origin + [0, 0, 1])[None], np.zeros(1))
    return Subsoil(case, origin, stub).column(np.zeros(2))


def rod_among_volumes(case: Case, index: int, rod: Wire, tolerance: float) -> Wire:
    """The rod that has a ground's resistance alone, by secants in ln R and ln L."""
    ground = case.grounds[index]
    alone = Case(case.soil, volumes=case.volumes, injections=[Injection(ground.at, 1)])
    x, y, depth = ground.at
    tried: list[tuple[float, float, Wire]] = []
    for _ in range(_MOST_STEPS):
        with gathered_warnings(silent=True):
            problem = ElementProblem(alone, [rod], SEGMENTS_SHARE * tolerance, potentials_only=True)
            solution = solve_by_elements(problem, tolerance, quiet).solution
        excess = float(np.log(solution.state.potential[0, 0] / ground.resistance))
        if abs(excess) <= tolerance / 3:
            return rod
        log_length, slope = float(np.log(rod.points[1][2] - depth)), _USUAL_SLOPE
        if tried and log_length != tried[-1][1]:
            slope = min((excess - tried[-1][0]) / (log_length - tried[-1][1]), _FLATTEST)
        tried.append((excess, log_length, rod))
        length = max(np.exp(log_length - np.clip(excess / slope, -1, 1)), 2 * ground.radius)
        rod = rod.replace(points=[ground.at, (x, y, depth + float(length))])
    excess, _, rod = min(tried, key=lambda trial: abs(trial[0]))
    warn(
        f"the rod for {rod.name!r} has {ground.resistance * np.exp(excess):.4g} Ω among the "
        f"volumes, not {ground.resistance:g} Ω; draw the electrode with wires"
    )
    return rod
