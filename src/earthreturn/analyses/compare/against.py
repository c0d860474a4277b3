"""A matrix from elsewhere beside ours: how far off it is, and which of our models it follows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from earthreturn.analyses.compare.plausibility import gaps, undone
from earthreturn.cables.integral import admittance, earth, formulas
from earthreturn.cables.series import METHODS
from earthreturn.cables.series_and_shunt import shunt_model, solve_shunt
from earthreturn.cables.shunt.admittance import IDEAL
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.conventions import quiet
from earthreturn.core.errors import InputError, gathered_warnings, warn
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
# A slip is named if undoing it leaves less than this share of the difference, and less than this.
_SLIP_GAIN, _SLIP_LEFT = 0.25, 0.35
# Formulas that take one value at a time are left out past this many values.
_SLOW, _MOST_SLOW_VALUES = ("trapezoid", "gauss-kronrod", "hybrid", "papagiannis", "uribe"), 5000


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


def _model(case: Case, quantity: str, name: str) -> ComplexArray:
    s = 2j * np.pi * np.array(case.frequencies)
    if quantity == "Z":
        return earth.series_impedance(case, s, name)
    method = "fem" if case.beyond_formulas else "integral"
    return solve_shunt(case, s, shunt_model(case, name, method, METHODS[method]), quiet)[0]


def _other_models(case: Case, quantity: str) -> Iterator[tuple[str, ComplexArray]]:
    """The classical model and each formula, in the case's soil and in its top layer alone."""
    names = ["exact", *(formulas.FORMULAS if quantity == "Z" else (IDEAL, *admittance.FORMULAS))]
    if len(case.frequencies) * len(case.all_cables) ** 2 > _MOST_SLOW_VALUES:
        names = [name for name in names if name not in _SLOW]
    cases = {"": case}
    if case.beyond_formulas:
        names = [name for name in names if name == IDEAL]
    elif len(case.layered_soil.layers) > 1:
        top = case.layered_soil.layers[0].replace(thickness=None)
        cases[" in the top layer alone"] = case.replace(soil=[top])
    for where, variant in cases.items():
        for name in names:
            matrix = None
            with suppress(InputError), gathered_warnings(silent=True):
                matrix = _model(variant, quantity, name)
            if matrix is not None and np.isfinite(matrix).all():
                yield ("integral" if name == "exact" else name) + where, matrix


def _ranked(theirs: ComplexArray, models: Mapping[str, ComplexArray]) -> dict[str, float]:
    """The largest difference from each, nearest first. Of those alike, the earliest leads."""
    found = {name: float(gaps(theirs, matrix).max()) for name, matrix in models.items()}
    least = min(found.values())
    alike = max(least * (_ALIKE if least <= _MATCH else 1 + _MATCH), _ROUNDING)
    return dict(sorted(found.items(), key=lambda item: max(item[1], alike)))


def _nearest(distances: dict[str, float]) -> str:
    """A clause on the nearest model."""
    (name, distance), *others = distances.items()
    if distance > _MATCH:
        return f"matches none of our models; the closest is `{name}`, {percent_text(distance)} away"
    bound = max(_ALIKE * distance, _ROUNDING)
    alike = [f"`{other}`" for other, x in others if x <= bound]
    also = f" (and {', '.join(alike)} to {bound:.0e})" if alike else ""
    return f"matches `{name}` to {max(distance, 1e-16):.0e}{also}"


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
    for name, matrix in _other_models(case, quantity):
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
    verdict = (
        f"{file} differs from {first} by up to {percent_text(difference.max())} (at {worst}). "
        f"It {_nearest(distances)}.{looks}"
    )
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
    )
