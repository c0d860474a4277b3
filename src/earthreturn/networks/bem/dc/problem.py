"""A case's network, laid out and ready to be cut into segments."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError
from earthreturn.model.case import Case
from earthreturn.model.network.wires import Wire
from earthreturn.networks.bem.dc.coupling import coupling
from earthreturn.networks.bem.dc.equations import Dense, Iterated, equations_of
from earthreturn.networks.bem.dc.green import Green
from earthreturn.networks.circuit import Circuit
from earthreturn.networks.geometry.layout import lay_out
from earthreturn.networks.geometry.plausibility import warn_of_straddling
from earthreturn.networks.geometry.polylines import corners_of
from earthreturn.networks.geometry.runs import wire_names
from earthreturn.networks.geometry.segments import (
    Segmentation,
    between_stations,
    graded_to_ends,
    graded_to_points,
    uneven_shares,
)
from earthreturn.networks.geometry.tubes import Tubes, plan_diagonal

# This many segments take about 3 GB, once compressed.
MOST_SEGMENTS = 500_000
# Up to this many segments, every stretch between stations starts with four.
_ROOMY = 4_000


def check_count(count: int) -> None:
    """Refuse more segments than the limit."""
    if count > MOST_SEGMENTS:
        raise InputError(
            f"the network needs {count:,} segments; the limit is {MOST_SEGMENTS:,}, which "
            "take about 3 GB of memory, so give fewer wires or `segments`"
        )


class NetworkProblem:
    """A case's network about an origin near it, which keeps the digits of map coordinates.

    `sources`, `injections` and `probes` are points [point, xyz] from that origin. `counts` is the
    number of segments that the case asks for on each run, or 0. With `potentials_only`, currents
    and coating voltages are not held to the tolerance. If the case has only some of the user's
    links, `link_numbers` gives their numbers for messages.
    """

    most_segments = MOST_SEGMENTS

    def __init__(
        self,
        case: Case,
        wires: Sequence[Wire],
        tolerance: float,
        potentials_only: bool = False,
        link_numbers: Sequence[int] = (),
    ) -> None:
        corners = [corners_of(wire) for wire in wires]
        run_counts = [len(indices) - 1 for indices in corners]
        check_count(int(np.dot(run_counts, [wire.segments or 1 for wire in wires])))
        self.wires = wires
        self.tolerance = tolerance
        self.potentials_only = potentials_only
        self.soil = self._green_soil = case.layered_soil
        self.levels = self.soil.tops[1:]
        self.origin = np.array([*wires[0].points[0][:2], 0])
        self.sources = self._local([source.at for source in case.sources])
        self.injections = self._local([injection.at for injection in case.injections])
        self.probes = self._local(case.probes)
        self.source_currents = np.array([source.current for source in case.sources])
        self.injected = np.array([injection.current for injection in case.injections], float)

        self.link_resistances = np.array([link.resistance for link in case.links])
        link_ends = self._local([point for link in case.links for point in link.between])

        numbers = link_numbers or range(len(case.links))
        crossings = partial(self._prepare_ground, case)
        self.runs = lay_out(
            wires, corners, self.origin, self.soil, self.injections, link_ends, numbers, crossings
        )
        warn_of_straddling(self.runs, self.soil, wire_names(wires))
        self._check_sources()
        self.counts = np.array([wire.segments or 0 for wire in wires])[self.runs.wire]
        held = np.vstack([self.sources, self._local([x for wire in wires for x in wire.points])])
        self.green = Green(self._green_soil, plan_diagonal(held), held[:, 2].max())

    def _prepare_ground(self, case: Case, tubes: Tubes) -> list[tuple[int, float]]:
        """Where the runs cross a change of soil other than an interface: in layers, nowhere."""
        return []

    def equations(
        self, targets: Tubes, tubes: Tubes, circuit: Circuit, own: RealArray, progress: Progress
    ) -> Dense | Iterated:
        """The segments' equations, with each one's `own` resistance in Ω."""
        return equations_of(self.green, targets, tubes, circuit, own, self.tolerance, progress)

    def from_sources(self, targets: Tubes) -> tuple[RealArray, float]:
        """The sources' potential in V on each target, and its mean if none cancelled."""
        from_each = coupling(self.green, Tubes.points(self.sources), targets, self.tolerance)
        currents = self.source_currents
        return currents @ from_each, float(np.mean(np.abs(currents) @ from_each))

    def _local(self, points: Sequence[Sequence[float]]) -> RealArray:
        return np.reshape(points, (-1, 3)) - self.origin

    def _check_sources(self) -> None:
        tubes = self.runs.tubes
        for index, point in enumerate(self.sources):
            inside = tubes.distance(point) < tubes.radius
            if inside.any():
                name = self.name(int(inside.argmax()))
                reason = f"lies inside {name!r}; to feed the metal, use [[injections]]"
                raise InputError(reason, ("sources", index, "at"))

    def name(self, run: int) -> str:
        """The name of a run's wire."""
        return wire_names(self.wires)[self.runs.wire[run]]

    def per_segment(self, segments: Segmentation, key: str) -> RealArray:
        """A wire's property for each of its segments."""
        return np.array([getattr(wire, key) for wire in self.wires])[self.runs.wire[segments.run]]

    def first_segments(self, counts: IndexArray) -> Segmentation:
        """The segments to start from. On the runs with no count they come in pairs."""
        free = counts == 0
        segments = between_stations(self.runs, counts)
        # Between two junctions the leakage is symmetric, and one even pair would not show it.
        roomy = 4 * len(segments.run) <= _ROOMY
        if roomy:
            long = segments.tubes.length > 2 * segments.shortest()
            segments = segments.cut(free[segments.run] & long)
        levels = self.levels
        segments = graded_to_ends(segments, free, levels, self.tolerance)
        segments = graded_to_points(segments, free, np.r_[self.sources, self.probes])
        # A coated wire leaks too little for its mean to notice an electrode beside it.
        coated = np.array([wire.coating > 0 for wire in self.wires])[self.runs.wire]
        if coated.any():
            bare = self.runs.tubes[~coated]
            electrodes = np.r_[bare.start, bare.end]
            segments = graded_to_points(segments, free & coated, electrodes)
        return segments.cut(free[segments.run], None if roomy else uneven_shares(segments, levels))
