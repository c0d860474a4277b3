"""Apparent resistivity from what the meter showed, and whether the columns agree."""

import re
from dataclasses import replace

import numpy as np

from earthreturn.core.arrays import Mask, RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.units import percent_text
from earthreturn.io.sheets.rows import folded, listed, rows_text
from earthreturn.io.soundings.account import SoundingAccount
from earthreturn.io.soundings.layout import words
from earthreturn.io.soundings.stated import stated_depth
from earthreturn.io.soundings.traverses import Traverse
from earthreturn.io.soundings.values import Values
from earthreturn.model.sounding import Sounding

# A resistance and a resistivity in one row may differ by this share, besides their rounding.
_AGREEMENT = 0.05
# A correction for the probes' depth below this share is lost in a meter's own error.
_NEGLIGIBLE = 0.02
# A bare "depth" past this, in m, is the depth that is sounded, and not that of the probes.
_DEEPEST_PROBE = 1.0


def geometric_factor(distances: RealArray, depth: RealArray | float = 0.0) -> RealArray:
    """ρ/R in m, for point electrodes at a depth b and at `distances` [near or far, reading].

    Each current electrode has an image above the surface. For equal spacings a, this is
    Wenner's ρ/R = 4πa / (1 + 2a/√(a² + 4b²) − a/√(a² + b²)).
    """
    near, far = 1 / distances + 1 / np.hypot(distances, 2 * depth)
    return 2 * np.pi / (near - far)


def _probe_depth(
    traverse: Traverse, values: dict[str, Values], account: SoundingAccount
) -> RealArray | float:
    """The depth of the probes in m, from a column or a title; 0 if there is none."""
    if "depth" in values:
        column, depth = values["depth"].column, values["depth"].si
        is_named = column.chosen or re.search(words.PROBE, folded(column.text))
        if is_named and values["depth"].assumed and depth.max() > _DEEPEST_PROBE:
            raise InputError(
                f"the column {column} has no unit, and {depth.max():g} m is deep for a probe; "
                "give --units depth=cm or --units depth=m"
            )
        if is_named:
            return depth
        if depth.max() <= _DEEPEST_PROBE:
            account.warnings.append(
                f"the column {column} is taken as the probes' depth; confirm it with --columns "
                f"depth={column.index + 1}, or give it another role, such as MN or ignore"
            )
            return depth
        account.notes.append(
            f"{column} is too deep to be the probes' depth, and is not used; if it is theirs, give "
            f"--columns depth={column.index + 1}."
        )
    stated = stated_depth(traverse.table)
    if stated is None:
        return 0.0
    metres, row = stated
    if metres is None:
        account.warnings.append(f"row {row}: the probes' depth has no clear unit, and is not used")
        return 0.0
    account.notes.append(f"The probes are {metres:.3g} m deep, from row {row}.")
    return metres


def _disagreeing(values: dict[str, Values], factor: RealArray) -> Mask:
    rho, resistance = values["resistivity"], values["resistance"]
    allowed = _AGREEMENT * rho.si + rho.rounding + factor * resistance.rounding
    return np.abs(factor * resistance.si - rho.si) > allowed


def _reconciled(
    rows: list[int], values: dict[str, Values], factor: RealArray, account: SoundingAccount
) -> RealArray:
    """The written resistivities, but the meter's own reading in the odd row that disagrees."""
    written, measured = values["resistivity"].si, factor * values["resistance"].si
    wrong = np.flatnonzero(_disagreeing(values, factor))
    if len(wrong) == 0:
        account.notes.append("The resistivities are used, and the resistances agree with them.")
        return written
    flags = " or ".join(
        f"--columns {role}={values[role].column.index + 1}"
        for role in ("resistivity", "resistance")
    )
    if 2 * len(wrong) >= len(rows):
        first = wrong[0]
        raise InputError(
            f"row {rows[first]}: the resistance gives {measured[first]:.4g} Ω·m, not "
            f"{written[first]:.4g}; check --units and --array, or choose with {flags}"
        )
    pairs = listed(f"{measured[n]:.4g} Ω·m, not {written[n]:.4g}" for n in wrong)
    account.warnings.append(
        f"{rows_text(rows[n] for n in wrong)}: the resistance gives {pairs}, and is used there; "
        f"to use one column throughout, give {flags}"
    )
    result = written.copy()
    result[wrong] = measured[wrong]
    return result


def _check_factor(values: dict[str, Values], factor: RealArray, account: SoundingAccount) -> None:
    """A file's own K shows a spacing that is in another unit, or is AB/2 headed as AB."""
    if "factor" not in values:
        return
    ratio = float(np.median(values["factor"].si / factor))
    if abs(ratio - 1) > _AGREEMENT:
        account.warnings.append(
            f"the column {values['factor'].column} is {ratio:.3g} times the geometric factor of "
            "the spacings, which is used; check --units, --array and --columns"
        )


def _with_multiplier(values: dict[str, Values]) -> dict[str, Values]:
    """Whether a meter's multiplier is still due, only the user or a resistivity can say."""
    multiplier = values.get("multiplier")
    if multiplier is None or (multiplier.si == 1).all():
        return values
    role = "resistance" if "resistance" in values else "voltage"
    shown, number = values[role], multiplier.column.index + 1
    if multiplier.column.chosen:
        scaled = replace(
            shown, si=shown.si * multiplier.si, rounding=shown.rounding * multiplier.si
        )
        return values | {role: scaled}
    if "resistivity" in values:
        return values
    raise InputError(
        f"{shown.column} may or may not include {multiplier.column}; give --columns "
        f"multiplier={number} to apply it, or --columns ignore={number}"
    )


def apparent_resistivities(
    traverse: Traverse, values: dict[str, Values], layout: Sounding, account: SoundingAccount
) -> RealArray:
    """The traverse's readings in Ω·m, for the electrodes of `layout`."""
    values = _with_multiplier(values)
    lacks_mn = layout.array == "schlumberger" and layout.mn is None
    if lacks_mn:
        if "resistivity" not in values:
            raise InputError("a Schlumberger resistance needs a column 'MN' or 'MN/2'")
        account.warnings.append(
            "there is no column MN or MN/2, so MN is taken as very short against AB"
        )
        for role in ("resistance", "depth"):
            if role in values:
                account.left_out.append(f"the column {values[role].column}, which needs MN")
        return values["resistivity"].si
    surface = geometric_factor(layout.distances)
    buried = geometric_factor(layout.distances, _probe_depth(traverse, values, account))
    change = float(np.abs(buried / surface - 1).max())
    corrected = f"The probes' depth changes a reading by up to {percent_text(change)}."
    if "resistivity" not in values:
        _check_factor(values, surface, account)
        if change:
            account.notes.append(corrected)
        if "resistance" in values:
            return buried * values["resistance"].si
        return buried * values["voltage"].si / values["current"].si
    if "resistance" not in values:
        if change > _NEGLIGIBLE:
            account.warnings.append(
                "the resistivities are taken as already corrected for the probes' depth, which "
                f"changes them by up to {percent_text(change)}"
            )
        return values["resistivity"].si
    rows = [number for number, _ in traverse.rows]
    written_factor = values["resistivity"].si / values["resistance"].si
    misfits = [np.abs(np.log(written_factor / factor)).sum() for factor in (surface, buried)]
    if misfits[0] < misfits[1]:
        # The file's resistivities were worked out for probes at the surface.
        account.notes.append(corrected)
        return _reconciled(rows, values, surface, account) * buried / surface
    return _reconciled(rows, values, buried, account)
