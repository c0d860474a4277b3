"""Many frequencies from few factorisations.

The frequencies are taken in windows, from the top down. Each window is factorised once, and a
small basis grows from the residuals at its ends until they meet the target. Where the field
diffuses, one real basis serves all the windows, and the matrix that is factorised is the real
one with the magnitudes of A's coefficients: it is positive definite, and bounds the error.
"""

from collections.abc import Iterator

import numpy as np

from earthreturn.fem.projection import Projection
from earthreturn.fem.system import Equations
from earthreturn.model.arrays import ComplexArray, IndexArray, RealArray

# Frequency ratios of a window at which factorising and enriching cost about the same.
_DIFFUSION_WINDOW = 220.0
_WAVE_WINDOW = 2.0
# With no more frequencies than this to a window, each is cheaper on its own.
_FEW = 3.0
# Past this many enrichments it is cheaper to halve the window.
_MOST_STEPS = 30
# A frequency that is factorised itself needs enriching only against rounding.
_MOST_STEPS_ALONE = 2
# A frequency within this ratio of one that has passed is covered by its check.
_ADJACENT = 1.3


def _windows(frequencies: RealArray, ratio: float) -> list[IndexArray]:
    """Indices of ascending frequencies, in groups of equal span that is at most the ratio."""
    indices = np.arange(len(frequencies))
    position = np.log(frequencies / frequencies[0]) / np.log(ratio)
    span = position[-1]
    # A little wider, so that the highest frequency falls within the last window.
    width = span / np.ceil(span) * (1 + 1e-9) if span > 0 else 1.0
    starts = 1 + np.flatnonzero(np.diff(position // width))
    windows = np.split(indices, starts)
    if len(indices) > _FEW * len(windows):
        return list(windows)
    return list(np.split(indices, len(indices)))


def _probes(projection: Projection, window: IndexArray) -> list[int]:
    """The frequencies of a window at which the error must be checked, ascending."""
    # Diffusion is worst at the ends of a window; a wave can resonate anywhere in it.
    probes = window.tolist()
    if projection.real and len(probes) > 2:
        probes = [probes[0], probes[-1]]
    if projection.size:
        s = projection.equations.s
        if 1 < abs(s[projection.checked] / s[window[-1]]) < _ADJACENT:
            probes.pop()
    return probes


def _converge(projection: Projection, window: IndexArray, target: float) -> float:
    """Enrich the basis for a window, and return the error that is left."""
    equations = projection.equations
    probes = _probes(projection, window)
    # The window above helps with the top of this one, so all but the first anchor low.
    anchor = window[len(window) // 4] if projection.size else window[len(window) // 2]
    solve = equations.factorise(anchor, projection.real)
    if not projection.size:
        projection.start(solve, anchor)
    projection.checked = window[0]

    alone = len(window) == 1 and not projection.real
    most_steps = _MOST_STEPS_ALONE if alone else _MOST_STEPS
    steps = 0
    worst = 0.0
    for probe in probes:
        error = projection.improve(probe, solve, anchor, target)
        while error > target:
            steps += 1
            if steps > most_steps:
                return error
            error = projection.improve(probe, solve, anchor, target)
        worst = max(worst, error)
    return worst


def sweep(
    equations: Equations, target: float, waves: bool
) -> Iterator[tuple[IndexArray, ComplexArray, float]]:
    """For each window: its indices, Bᵀx as [frequency, port, port], and the error of reducing."""
    ratio = _WAVE_WINDOW if waves else _DIFFUSION_WINDOW
    waiting = _windows(np.abs(equations.s), ratio)
    shared = Projection(equations, real=True)
    while waiting:
        window = waiting.pop()
        shares_basis = not waves and len(window) > 1
        projection = shared if shares_basis else Projection(equations, real=False)
        error = _converge(projection, window, target)
        if error > target and len(window) > 1:
            waiting += np.array_split(window, 2)
        else:
            responses = [projection.solve(index)[1] for index in window]
            yield window, np.array(responses), error
