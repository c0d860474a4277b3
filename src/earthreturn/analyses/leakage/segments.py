"""The solvers' segments as a result holds them, at DC and at a frequency alike."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import Array, RealArray
from earthreturn.model.case import Case
from earthreturn.model.network.wires import Wire
from earthreturn.model.soil import Layer, Soil
from earthreturn.networks.bem.dc.points import soil_potential
from earthreturn.networks.bem.dc.problem import NetworkProblem
from earthreturn.networks.bem.dc.solve import Solution
from earthreturn.networks.geometry.runs import wire_names
from earthreturn.networks.solved import Segments

if TYPE_CHECKING:
    from earthreturn.networks.fem.potential import ElementField

Problem = TypeVar("Problem", bound=NetworkProblem)


def problem_of(
    case: Case, rods: Sequence[Wire], aim: float, kind: type[Problem]
) -> tuple[Case, Problem]:
    """The case without the links that are open at DC, and its network with the grounds' rods."""
    conducting = [n for n, link in enumerate(case.links) if not link.capacitance]
    if len(conducting) < len(case.links):
        case = case.replace(links=[case.links[n] for n in conducting])
    return case, kind(case, [*case.all_wires, *rods], aim, link_numbers=conducting)


def potential_in(
    case: Case,
    segments: Segments,
    points: ArrayLike,
    tolerance: float,
    field: "ElementField | None",
) -> RealArray:
    """The soil's potential in V at points, by the finite elements if they have a `field`."""
    if field is None:
        return soil_potential(case, segments, points, tolerance)
    beside_the_wires = Soil([Layer(float(np.median(field.root)) ** 2)])
    return soil_potential(
        case, segments, points, tolerance / 3, (beside_the_wires, field.potential)
    )


def solved_segments(
    problem: NetworkProblem, solutions: Sequence[Solution], bulge: Array, source_potential: Array
) -> Segments:
    """The values under the case's own load, in its coordinates, as [frequency, segment].

    `bulge` is the potential in V of each segment's middle, over the mean of its ends.
    """
    cut = solutions[0].segments
    tubes, names, wire = cut.tubes, wire_names(problem.wires), problem.runs.wire[cut.run]
    midpoint = tubes.middle + problem.origin
    ends = np.array([x.state.potential[cut.ends, 0] for x in solutions])
    leakage = np.array([x.state.leakage[:, 0] for x in solutions]) / tubes.length
    return Segments(
        wire=tuple(names[index] for index in wire),
        network=solutions[0].network,
        midpoint=midpoint,
        start=midpoint - tubes.span / 2,
        end=midpoint + tubes.span / 2,
        length=tubes.length,
        radius=tubes.radius,
        potential=ends.mean(axis=-1) + bulge,
        start_potential=ends[..., 0],
        end_potential=ends[..., 1],
        leakage=leakage,
        current=np.array([x.middle_currents(x.state) for x in solutions]),
        source_potential=source_potential,
        coating_voltage=leakage * [x.coating for x in solutions],
        distance=cut.distance,
        wire_index=wire,
    )
