"""A matrix from elsewhere beside ours: how far off it is, and which of our models it follows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from earthreturn.analyses.compare.against.models import alike, classical_models, too_slow
from earthreturn.analyses.compare.against.slips import gaps, undone
from earthreturn.cables.twist.term import has_the_term
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.errors import InputError, warn
from earthreturn.core.result import ADDED
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.io.matrices import Matrices
from earthreturn.lines.bonding import bonded_admittance, bonded_impedance
from earthreturn.lines.connections import connect
from earthreturn.lines.sequences import phase_admittance, phase_impedance
from earthreturn.model.case import Case

# A file matches a model within this; and follows all those that are within this factor of the best.
_MATCH, _ALIKE = 1e-3, 1.5
# Differences below this are rounding, and rank alike.
_ROUNDING = 1e-8
# A verdict names so many other models that match.
_MOST_NAMED = 4
# A slip is named if undoing it leaves less than this share of the difference, and less than this.
_SLIP_GAIN, _SLIP_LEFT = 0.25, 0.35


@dataclass(frozen=True, eq=False)
class Against:
    """A file's matrix, set against the first method and then against every model that applies.

    Attributes
    ----------
    file, read : str
        Its name, and a sentence on what was read from it.
    stage : str
        Whether it is before or after bonding.
    conductors : tuple of str
        The case's label of each of its rows.
    matrix, ours : ndarray
        Its Z in Ω/m or Y in S/m, and the first method's, as [frequency, i, j].
    given : ndarray of bool
        Whether the file has both parts of an entry. Where it lacks one, `matrix` has ours.
    difference, entry : ndarray
        By frequency, as for a `Difference`.
    distances : dict of str to float
        The largest relative difference from each method and formula, nearest first.
    closest : str
        The name of the nearest.
    slips : tuple of str
        Likely mistakes that would explain the difference, such as a factor of 1000. None of them
        was corrected.
    groups : tuple of tuple of str
        The same models, nearest first, in groups that agree within the file's own digits.
    verdict : str
        All that in a few sentences.
    """

    file: str
    read: str
    stage: str
    conductors: tuple[str, ...]
    matrix: ComplexArray = field(repr=False)
    ours: ComplexArray = field(repr=False)
    given: Mask = field(repr=False)
    difference: RealArray = field(repr=False)
    entry: IndexArray = field(repr=False)
    distances: dict[str, float]
    closest: str
    slips: tuple[str, ...]
    verdict: str
    groups: tuple[tuple[str, ...], ...] = field(default=(), repr=False, metadata=ADDED)


@dataclass(frozen=True)
class Stage:
    """A point in the bonding, with its rows and what turns all the conductors' matrix into its."""

    name: str
    rows: tuple[str, ...]
    reduced: Callable[[ComplexArray], ComplexArray]


def stages_for(case: Case, quantity: str, found: Matrices) -> list[Stage]:
    """Those that have the file's size and, if it has ours, its labels."""
    wiring = connect(case)
    bonded = bonded_impedance if quantity == "Z" else bonded_admittance
    of_phases = phase_impedance if quantity == "Z" else phase_admittance
    stages = [Stage("before bonding", case.conductors, lambda x: x)]
    if not wiring.changes_nothing:
        stages.append(Stage("after bonding", wiring.rows, lambda x: bonded(wiring, x)))
    if wiring.neutral_rows:
        name = "after bonding, with the neutrals earthed"
        stages.append(Stage(name, wiring.phases, lambda x: of_phases(wiring, bonded(wiring, x))))
    size = found.values.shape[1]
    fitting = [stage for stage in stages if len(stage.rows) == size]
    if not fitting:
        sizes = " and ".join(f"{len(stage.rows)} {stage.name}" for stage in stages)
        hint = "; if it is reduced, add [bonding] to the case" if case.bonding is None else ""
        raise InputError(f"has a {size} by {size} matrix, but the case has rows for {sizes}{hint}")
    return [x for x in fitting if set(x.rows) == set(found.labels or ())] or fitting


def _ranked(theirs: ComplexArray, models: Mapping[str, ComplexArray]) -> dict[str, float]:
    """The largest difference from each, nearest first. Of those alike, the earliest leads."""
    found = {name: float(gaps(theirs, matrix).max()) for name, matrix in models.items()}
    least = min(found.values())
    alike = max(least * (_ALIKE if least <= _MATCH else 1 + _MATCH), _ROUNDING)
    return dict(sorted(found.items(), key=lambda item: max(item[1], alike)))


def _nearest(distances: dict[str, float], group: Sequence[str] = ()) -> str:
    """A clause on the nearest model, and on the others of its `group`."""
    (name, distance), *others = distances.items()
    if distance > _MATCH:
        return f"matches none of our models; the closest is `{name}`, {percent_text(distance)} away"
    bound = max(_ALIKE * distance, _ROUNDING, *(distances[other] for other in group))
    also = [f"`{other}`" for other, x in others if x <= bound]
    if len(also) > _MOST_NAMED:
        also[_MOST_NAMED - 1 :] = [f"{len(also) - _MOST_NAMED + 1} more"]
    clause = f"matches `{name}` to {max(distance, 1e-16):.0e}"
    return f"{clause} (and {', '.join(also)} to {bound:.0e})" if also else clause


def _left_over(
    theirs: ComplexArray, models: Mapping[str, ComplexArray], rows: tuple[str, ...], rounding: float
) -> str:
    """What the nearest model explains, and what is left over beyond the file's rounding."""
    closest = next(iter(_ranked(theirs, models)))
    apart = gaps(theirs, models[closest])
    if apart.max() <= _ALIKE * rounding:
        return ""
    _, i, j = np.unravel_index(apart.argmax(), apart.shape)
    left = f"{percent_text(apart.max())} is left over, most in {rows[i]} / {rows[j]}"
    mutual = np.where(np.eye(len(rows), dtype=bool), complex(np.nan, np.nan), theirs)
    if i == j and apart.max() > _MATCH and (np.nan_to_num(mutual) != 0).any():
        name, distance = next(iter(_ranked(mutual, models).items()))
        if distance <= _MATCH:
            return (
                f" Its mutual terms match `{name}` to {percent_text(distance)}. In the self terms "
                f"{left}; they hold each conductor's size and metal, so check those first."
            )
    return f" Beside `{closest}`, {left}; the file's digits explain {percent_text(rounding)}."


def _slips(
    theirs: ComplexArray, models: Mapping[str, ComplexArray], rows: tuple[str, ...], least: float
) -> tuple[list[str], str]:
    """What the `least` difference looks like, and a sentence on it; nothing if it is no slip."""
    if least <= _MATCH:
        return [], ""
    mended, slips = undone(theirs, next(iter(models.values())), rows)
    distances = _ranked(mended, models)
    if not slips or min(distances.values()) > min(_SLIP_GAIN * least, _SLIP_LEFT):
        return [], ""
    looks = (
        f"the difference looks like {' and '.join(slips)}; without that, it {_nearest(distances)}"
    )
    warn(looks)
    return slips, f" But {looks}."


def _in_our_order(found: Matrices, stage: Stage) -> tuple[ComplexArray, str]:
    """The file's values, and a clause on how its rows were matched to ours."""
    labels = found.labels
    if labels is not None and set(labels) == set(stage.rows):
        order = np.array([labels.index(row) for row in stage.rows])
        return found.values[:, order[:, None], order], "its rows are matched by name"
    own = "its rows" if labels is None else f"its rows {', '.join(labels)}"
    return found.values, f"{own} are taken as {', '.join(stage.rows)}"


def set_against(
    case: Case, quantity: str, file: str, found: Matrices, solved: Mapping[str, ComplexArray]
) -> Against:
    """The file beside the matrices that were `solved` for all the case's conductors."""
    everything = dict(solved)
    for name, matrix in classical_models(case, quantity):
        if name in solved and quantity == "Z" and has_the_term(case.assembly):
            name += " without the twist"
        everything.setdefault(name, matrix)
    tried = []
    for stage in stages_for(case, quantity, found):
        theirs, matched = _in_our_order(found, stage)
        models = {name: stage.reduced(matrix) for name, matrix in everything.items()}
        tried.append((_ranked(theirs, models), stage, theirs, matched, models))
    distances, stage, theirs, matched, models = min(tried, key=lambda x: min(x[0].values()))

    first = next(iter(solved))
    ours = models[first]
    apart = gaps(theirs, ours)
    relative = np.triu(np.maximum(apart, apart.transpose(0, 2, 1)))
    by_entry = relative.reshape(len(ours), -1)
    difference = by_entry.max(axis=1)
    slips, looks = _slips(theirs, models, stage.rows, min(distances.values()))
    worst = frequency_text(found.frequencies[difference.argmax()])
    rounding = max(found.rounding, _ROUNDING)
    given = ~(np.isnan(theirs.real) & np.isnan(theirs.imag))
    rank = list(distances).index
    groups = sorted(alike(models, given, rounding), key=lambda group: min(map(rank, group)))
    verdict = (
        f"{file} differs from {first} by up to {percent_text(difference.max())} (at {worst}). "
        f"It {_nearest(distances, groups[0])}."
    )
    verdict += looks or _left_over(theirs, models, stage.rows, rounding)
    if quantity == "Z" and too_slow(case):
        verdict += f" The case is too large to try {', '.join(too_slow(case))}."
    for name in ("multipole", "fem"):
        if name in solved and not slips and name not in (first, next(iter(distances))):
            verdict += f" The whole field, by {name}, is {percent_text(distances[name])} from it."
            break

    span = " to ".join(dict.fromkeys(map(frequency_text, np.sort(found.frequencies)[[0, -1]])))
    size = len(stage.rows)
    what = f"{quantity}, {size} by {size}, at {span}"
    if len(ours) > 1:
        what += f" ({len(ours)} frequencies)"
    filled = np.where(np.isnan(theirs.real), ours.real, theirs.real).astype(complex)
    filled.imag = np.where(np.isnan(theirs.imag), ours.imag, theirs.imag)
    return Against(
        file=file,
        read=f"Read {file}: {'; '.join([what, *found.remarks, matched])}, {stage.name}.",
        stage=stage.name,
        conductors=stage.rows,
        matrix=filled,
        ours=ours,
        given=~np.isnan(theirs),
        difference=difference,
        entry=np.transpose(np.unravel_index(by_entry.argmax(axis=1), relative.shape[1:])),
        distances=distances,
        closest=next(iter(distances)),
        slips=tuple(slips),
        verdict=verdict,
        groups=tuple(groups),
    )
