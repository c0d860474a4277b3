"""The wires as straight runs, with the stations along them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.model.network.wires import Wire
from earthreturn.networks.geometry.tubes import Tubes

# Stretches of a run, each from one place (0 to 1) to another.
Stretches = list[tuple[float, float]]


@dataclass(frozen=True)
class Runs:
    """Straight runs. Stations lie at `stations[run]` from 0 to 1, and are the nodes `nodes[run]`.

    `covered[run]` lists the stretches that repeat other metal, and are left out.
    `distances[run]` are those of its start and end along its wire. `touched[node]` is the second
    largest radius of the runs that touch there, or 0 where none do, as at a mere bond.
    `linked[link]` are the two nodes that each resistance joins. `least_length` gives, for any
    segments, a length in m below which the method of solution cannot use them.
    """

    tubes: Tubes
    wire: IndexArray
    stations: list[RealArray]
    nodes: list[IndexArray]
    covered: list[Stretches]
    injected: IndexArray
    linked: IndexArray
    distances: RealArray
    touched: RealArray
    least_length: Callable[[Tubes], RealArray] | None = None


def wire_names(wires: Sequence[Wire]) -> list[str]:
    """Each wire's name, or its place in the case."""
    return [wire.name or f"wire {index + 1}" for index, wire in enumerate(wires)]
