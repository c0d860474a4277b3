"""Many frequencies from few factorisations, by the reduced basis method.

The frequencies are taken in windows. Each is factorised once, and a small basis grows from the
residuals at its ends until they meet the target (a greedy basis; see Rozza, Huynh and Patera 2008).
Where the field diffuses, one real basis serves a whole group of windows.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from earthreturn.cables.fem.equations import Equations
from earthreturn.cables.fem.reduced_basis.enrichment import Enrichment
from earthreturn.cables.fem.reduced_basis.projection import Projection
from earthreturn.core.arrays import Array, ComplexArray, IndexArray, RealArray

# Frequency ratios of a window at which factorising and enriching cost about the same.
_DIFFUSION_WINDOW = 100.0
_WAVE_WINDOW = 2.0
# The bound on the error is looser below the anchor, which lies this far up a window.
_FIRST_ANCHOR = 0.5
_LATER_ANCHOR = 0.25
# With no more frequencies than this to a window, each is cheaper on its own.
_FEW = 3.0
# A basis that was enriched at one frequency is tested afresh this ratio away.
_APART = 1.8
# Past this many enrichments at one frequency it is cheaper to halve the window.
_MOST_STEPS = 15
# A frequency that is factorised itself needs enriching only against rounding.
_MOST_STEPS_ALONE = 2

# Ascending windows, each of which holds the indices of some frequencies.
WindowGroup = list[IndexArray]


@dataclass(frozen=True)
class Reduced:
    """The solution at some frequencies' `indices`, with the relative `error` of reducing it.

    For each parity it is x = basis[unknown, vector] @ coordinates[frequency, vector, port].
    `response` is Bᵀx of all together, as [frequency, case's port, case's port].
    """

    indices: IndexArray
    bases: list[Array]
    coordinates: list[ComplexArray]
    response: ComplexArray
    error: RealArray


def _windows(frequencies: RealArray, count: int) -> list[IndexArray]:
    """Indices of ascending frequencies, in up to `count` groups of equal span."""
    position = np.log(frequencies / frequencies[0])
    edges = position[-1] * np.arange(1, count) / count
    groups = np.split(np.arange(len(frequencies)), np.searchsorted(position, edges))
    return [group for group in groups if len(group)]


def window_groups(frequencies: RealArray, waves: bool) -> list[WindowGroup]:
    """The indices of ascending frequencies, in groups of windows that are solved apart."""
    ratio = _WAVE_WINDOW if waves else _DIFFUSION_WINDOW
    count = np.ceil(np.log(frequencies[-1] / frequencies[0]) / np.log(ratio))
    windows = _windows(frequencies, int(count))
    if len(frequencies) <= _FEW * len(windows):
        return [[np.array([index])] for index in range(len(frequencies))]
    if waves or len(windows) == 1:
        return [[window] for window in windows]
    # One for each of two cores. The higher frequencies need more vectors, and get fewer windows.
    half = (len(windows) + 1) // 2
    return [windows[:half], windows[half:]]


def _enrich_at(enrichment: Enrichment, probe: int, target: float, most_steps: int) -> float:
    """Enrich the basis at one frequency until it meets the target, and return the error there."""
    for _ in range(most_steps + 1):
        error = enrichment.improve(probe, target)
        if error <= target:
            break
    return error


def _greedy_inward(enrichment: Enrichment, probes: IndexArray, target: float) -> float:
    """The error from one end of a window inward, until the basis passes where it was not fitted.

    A diffusing field is hardest at the ends. But a basis that was enriched at a frequency is better
    there than anywhere near it, so that frequency cannot vouch for the rest.
    """
    projections = enrichment.projections
    sizes = np.abs(projections[0].equations.s)
    worst = 0.0
    for probe in probes.tolist():
        fitted_at = [index for projection in projections for index in projection.fitted_at]
        ratios = np.exp(np.abs(np.log(sizes[probe] / sizes[fitted_at])))
        if probe != probes[0] and ratios.min(initial=np.inf) < _APART:
            continue
        size = enrichment.size
        worst = max(worst, _enrich_at(enrichment, probe, target, _MOST_STEPS))
        is_fresh = enrichment.size == size and ratios.min(initial=np.inf) >= _APART
        if is_fresh or worst > target:
            break
    return worst


def _converge(projections: list[Projection], window: IndexArray, target: float) -> float:
    """Enrich the bases for a window, and return the error that is left."""
    # The window above helps with the top of this one, so all but the first anchor low.
    place = _LATER_ANCHOR if projections[0].size else _FIRST_ANCHOR
    enrichment = Enrichment(projections, anchor=window[int(place * len(window))])
    if projections[0].real:
        return max(_greedy_inward(enrichment, probes, target) for probes in (window, window[::-1]))
    # A wave can resonate anywhere in its window.
    most_steps = _MOST_STEPS_ALONE if len(window) == 1 else _MOST_STEPS
    worst = 0.0
    for probe in window.tolist():
        worst = max(worst, _enrich_at(enrichment, probe, target, most_steps))
        if worst > target:
            break
    return worst


def _solved(projections: list[Projection], errors: dict[int, float]) -> Reduced:
    """The solution at each frequency that has an error, by its index."""
    indices = sorted(errors)
    coordinates, responses = [], []
    for projection in projections:
        on_basis, response = zip(*map(projection.solve, indices), strict=True)
        coordinates.append(np.array(on_basis))
        responses.append(response)
    return Reduced(
        indices=np.array(indices),
        bases=[projection.basis for projection in projections],
        coordinates=coordinates,
        response=np.sum(responses, axis=0),
        error=np.array([errors[index] for index in indices]),
    )


def reduce(
    parities: list[Equations], window_group: WindowGroup, target: float, waves: bool
) -> Iterator[Reduced]:
    """The solution over some windows, from the top down. One that misses the target is halved."""
    waiting = list(window_group)
    shared = [Projection(equations, real=True) for equations in parities]
    on_shared: dict[int, float] = {}
    while waiting:
        window = waiting.pop()
        shares_basis = not waves and len(window) > 1
        projections = shared if shares_basis else [Projection(x, real=False) for x in parities]
        error = _converge(projections, window, target)
        errors = dict.fromkeys(window.tolist(), error)
        if error > target and len(window) > 1:
            waiting += np.array_split(window, 2)
        elif shares_basis:
            on_shared |= errors
        else:
            yield _solved(projections, errors)
    if on_shared:
        yield _solved(shared, on_shared)
