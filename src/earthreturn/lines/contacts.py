"""What touching conductors mean for a line's bonding."""

from collections.abc import Sequence

import numpy as np

from earthreturn.cables.shunt.compartments import OUTSIDE
from earthreturn.cables.shunt.contact import conducting_pairs, leaders, touching_pairs
from earthreturn.core.arrays import IndexArray
from earthreturn.core.errors import InputError, warn
from earthreturn.lines.connections import Connections
from earthreturn.model.case import Case


def contacts(case: Case, connections: Connections, ideal_earth: bool = True) -> IndexArray:
    """The conductors' `leaders`. One that keeps its row may touch only others of that row."""
    labels, pairs = case.conductors, touching_pairs(case, ideal_earth)
    no_row = -1
    row = np.r_[connections.row_of, no_row]
    for first, second in pairs:
        if row[first] != row[second]:
            if row[first] == no_row:
                first, second = second, first
            other = "the soil" if second == OUTSIDE else repr(labels[second])
            advice = "insulate it, or earth it under [bonding]"
            if second == OUTSIDE and ideal_earth:
                advice += ", or include the earth's admittance with --earth-admittance exact"
            raise InputError(
                f"the shunt admittance of {labels[first]!r}, which touches {other}, is not "
                f"computed; {advice}"
            )
    _warn_of_currents(labels, leaders(conducting_pairs(case), len(labels)), connections)
    return leaders(pairs, len(labels))


def _warn_of_currents(labels: Sequence[str], contact: IndexArray, connections: Connections) -> None:
    """Warn of metal that its bonding leaves open or crossed, though a contact closes its loop."""
    not_earthed = connections.eliminated & ~connections.earthed
    on_the_soil = not_earthed & (contact == OUTSIDE)
    if on_the_soil.any():
        warn(
            f"{labels[on_the_soil.argmax()]!r} touches the soil, so it is earthed all along and "
            "carries a current that its bonding leaves out; insulate it, or list it under `earthed`"
        )
    for row in np.flatnonzero(not_earthed & ~on_the_soil).tolist():
        others = np.setdiff1d(np.flatnonzero(contact == contact[row]), [row])
        if len(others):
            warn(
                f"{labels[row]!r} touches {labels[others[0]]!r}, so a current circulates between "
                "them that their bonding leaves out; insulate them, or list them under `earthed`"
            )
            return
