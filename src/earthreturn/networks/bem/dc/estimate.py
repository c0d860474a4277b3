"""A two-level error estimate: the change in a solution when its segments are merged in pairs."""

from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import Array, Mask, RealArray, largest_by, sum_by
from earthreturn.networks.bem.dc.problem import NetworkProblem
from earthreturn.networks.bem.dc.solve import Solution, even_spread
from earthreturn.networks.circuit import State
from earthreturn.networks.geometry.segments import Segmentation
from earthreturn.networks.profiles import Profile

# Cutting a segment gains a factor of 2.5 to 4 in a potential. This allows for as little as 1.8.
_SAFETY = 1.25
# Between the nodes, the smooth profile gains a factor of 8 in the current and in its slope, which
# gives the coating voltage. This allows for 3, as beside a free end.
_PROFILE_SAFETY = 0.5
# The quadratures and tables leave this share of the tolerance.
_QUADRATURE_SHARE = 0.1
# The images' misfit is known only at its samples and for each term, so it counts this many times.
_MISFIT_SAFETY = 10
# A network whose potential or current is small is measured against this share of the highest.
_FLOOR = 0.01
# A coating voltage is a difference, and is measured against at least this share of the potential.
_COATING_FLOOR = 0.1
# Where along each segment its coating voltage is checked; the ends are just inside it.
_CHECKED_SHARES = np.array([1e-6, 0.5, 1 - 1e-6])
# Keeps a scale of zero from dividing.
_TINY = 1e-300


@dataclass(frozen=True)
class Estimate:
    """Relative errors: of the `potentials`, and the largest of the `currents` and `coatings`.

    `energy` says how much of the potentials' error each pair holds, in any unit. `local` is the
    error that each pair causes in the current or the coating voltage on itself.
    """

    potentials: float
    currents: float
    coatings: float
    energy: RealArray
    local: RealArray

    @property
    def error(self) -> float:
        """The largest of them."""
        return max(self.potentials, self.currents, self.coatings)


def floored(largest: RealArray) -> RealArray:
    """Each network's largest value as a scale, which is no less than a share of the highest."""
    return np.maximum(largest, _FLOOR * largest.max()).clip(_TINY)


def potential_scales(solution: Solution) -> RealArray:
    """What each network's potentials are measured against."""
    highest = largest_by(solution.circuit.network, solution.state.potential[:, 0])
    return np.maximum(floored(highest), _FLOOR * solution.source_level)


def _potential_error(solution: Solution) -> float:
    """The error in the potential of any node, and in the resistance of any network."""
    circuit, fed, potential = solution.circuit, solution.fed, solution.state.potential
    change = np.abs(potential - solution.merged_state.potential)
    at_nodes = change[:, 0] / potential_scales(solution)[circuit.network]
    # A network's resistance comes from the load that feeds it alone.
    power = np.abs((potential * fed.conj()).sum(axis=0))
    of_power = (change * np.abs(fed)).sum(axis=0) / power.clip(_TINY)
    energised = 1 + np.unique(circuit.network[solution.segments.runs.injected])
    return _SAFETY * max(at_nodes.max(), of_power[energised].max(initial=0))


def _uneven_leakage(solution: Solution) -> Array:
    """How far each segment's leakage is from an even share of its pair's, as [segment, load]."""
    spread = even_spread(solution.pair, solution.segments.tubes.length)
    leakage = solution.state.leakage
    return leakage - spread @ (spread.T.astype(bool) @ leakage)


def _energy(solution: Solution, uneven: RealArray) -> RealArray:
    """The power of each pair's uneven leakage, as a share of each load's, summed over the loads.

    By reciprocity, a network's potential errs by about Σ R·δI₀·δIₙ, where δI₀ is the uneven leakage
    of the case's own load and δIₙ that of a current fed into the network. Their squares bound
    that, so the first load weighs as much as all the others together. Only R's diagonal is kept.
    """
    state = solution.state
    # The power that a load dissipates is what is fed, less what the outside potential supplies.
    power = (state.potential * solution.fed.conj()).sum(axis=0)
    power = np.abs(power - (state.leakage.conj() * solution.outside).sum(axis=0))
    networks = len(power) - 1
    weight = np.r_[1.0, np.full(networks, 1 / networks)] / power.clip(_TINY)
    return sum_by(solution.pair, solution.self_resistance * (np.abs(uneven) ** 2 @ weight))


def _current_errors(solution: Solution, uneven: RealArray) -> tuple[RealArray, RealArray]:
    """Each segment's error in its current, and the part of that which its own pair causes."""

    def at_ends(merged: bool) -> RealArray:
        state = solution.merged_state if merged else solution.state
        half = state.leakage[:, 0] / 2
        return solution.middle_currents(state) + np.array([half, -half])

    currents = at_ends(merged=False)
    largest = largest_by(solution.network, np.abs(currents).max(axis=0))
    scale = floored(largest)[solution.network] / _PROFILE_SAFETY
    change = np.abs(currents - at_ends(merged=True)).max(axis=0)
    return change / scale, np.abs(uneven[:, 0]) / scale


def _coating_errors(
    problem: NetworkProblem, solution: Solution, other: Solution | None
) -> RealArray:
    """Each segment's change in coating voltage from an `other` solution, or else its merged one."""
    segments = solution.segments
    resistance = solution.coating
    coated = np.flatnonzero(resistance)
    errors = np.zeros(len(resistance))
    if not len(coated):
        return errors

    def profile_of(cut: Segmentation, state: State) -> Profile:
        return Profile.of(cut.tubes, cut.distance, problem.soil, state.leakage[:, 0])

    profile = profile_of(segments, solution.state)
    if other is None:
        rival = profile_of(segments, solution.merged_state).merged(solution.pair)
    else:
        rival = profile_of(other.segments, other.state)
    starts = np.cumsum(profile.length) - profile.length
    places = (starts[coated] + np.outer(_CHECKED_SHARES, profile.length[coated])).ravel()
    ours = resistance[coated] * profile.leakage_at(places).reshape(-1, len(coated))
    theirs = resistance[coated] * rival.leakage_at(places).reshape(-1, len(coated))
    network = solution.network[coated]
    peak = largest_by(network, np.abs(ours).max(axis=0))[network]
    scale = np.maximum(peak, _COATING_FLOOR * potential_scales(solution)[network])
    errors[coated] = np.abs(ours - theirs).max(axis=0) / scale
    # A thin wire has one value all around it, which means little on a ring shorter than it is wide.
    errors[profile.length < segments.tubes.radius] = 0
    return errors


def estimate(problem: NetworkProblem, solution: Solution, checked: Mask) -> Estimate:
    """The errors of a solution. Currents and coating voltages count on `checked` segments only."""
    floor = _QUADRATURE_SHARE * problem.tolerance + _MISFIT_SAFETY * problem.green.misfit
    uneven = _uneven_leakage(solution)
    currents: RealArray = np.zeros(len(checked))
    local_currents = coatings = currents
    if checked.any():
        currents, local_currents = _current_errors(solution, uneven)
        coatings = _PROFILE_SAFETY * _coating_errors(problem, solution, None)
    return Estimate(
        potentials=float(_potential_error(solution) + floor),
        currents=float(currents[checked].max(initial=0)),
        coatings=float(coatings[checked].max(initial=0)),
        energy=_energy(solution, uneven),
        local=largest_by(solution.pair, np.where(checked, np.maximum(local_currents, coatings), 0)),
    )


def difference(problem: NetworkProblem, solution: Solution, reference: Solution) -> float:
    """The largest relative difference in the metal's potential and in the coating voltage."""
    here, there = solution.segments, reference.segments
    # Run n takes up the stretch from 2n to 2n + 1 of one line, along which to interpolate.
    expected = np.interp(
        np.c_[2 * here.run + here.low, 2 * here.run + here.high],
        np.c_[2 * there.run + there.low, 2 * there.run + there.high].ravel(),
        reference.state.potential[there.ends.ravel(), 0],
    )
    potential = solution.state.potential[:, 0]
    scale = floored(largest_by(solution.circuit.network, potential))[solution.network]
    of_metal = np.abs(potential[here.ends] - expected) / scale[:, None]
    return float(max(of_metal.max(), _coating_errors(problem, solution, reference).max()))
