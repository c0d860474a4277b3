"""The step response of a cable section, by numerical Laplace transform."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from earthreturn.analysis import impedance
from earthreturn.analysis.result import Result
from earthreturn.circuit import waves
from earthreturn.circuit.admittance import admittance
from earthreturn.circuit.bonding import connect
from earthreturn.integral.earth import series_impedance
from earthreturn.model.arrays import Array
from earthreturn.model.base import check_size
from earthreturn.model.case import MAX_ENTRIES, Case, check_case
from earthreturn.model.conventions import Progress, quiet
from earthreturn.model.errors import InputError, gathered_warnings, unknown, warn
from earthreturn.model.units import checked_number

# A wave must take this many samples to cross the section, or its reflections blur together.
_FEWEST_PER_TRANSIT = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class StepResponse(Result):
    """Voltages to earth in V, as [time, conductor], for a step of 1 V at time 0.

    Attributes
    ----------
    times : s.
    sending, receiving : the voltages at the two ends.
    length : m.
    driven : the conductor that the step is applied to.
    terminations : Ω to earth at each end, as [end][conductor]; None is open.
    """

    formula: str
    conductors: tuple[str, ...]
    driven: str
    length: float
    terminations: tuple[tuple[float | None, ...], ...]
    times: Array = field(repr=False)
    sending: Array = field(repr=False)
    receiving: Array = field(repr=False)
    case: Case = field(repr=False)


def _ends(
    key: str, given: Mapping[str, float | str] | None, labels: tuple[str, ...], default: float
) -> list[float]:
    values = dict.fromkeys(labels, default)
    for label, value in (given or {}).items():
        if label not in labels:
            raise InputError(unknown("conductor", label, labels), (key,))
        values[label] = (
            np.inf if value in ("open", np.inf) else checked_number(key, value, "ohm", least=0)
        )
    return list(values.values())


def step_response(
    case: Case,
    length: float | str,
    duration: float | str,
    *,
    driven: str | None = None,
    sending: Mapping[str, float | str] | None = None,
    receiving: Mapping[str, float | str] | None = None,
    formula: str = "exact",
    samples: int = 1024,
    progress: Progress = quiet,
) -> StepResponse:
    """The voltages at both ends of a section after a step of 1 V, by the integral method.

    Parameters
    ----------
    case : its cables and bonding; its frequencies are not used.
    length, duration : m and s.
    driven : the conductor that the step is applied to; by default the first.
    sending, receiving : Ω to earth, or "open", by conductor. By default all are earthed at the
        sending end and open at the receiving end. The step lies behind its conductor's resistance.
    formula : "exact", or the name of a published formula.
    samples : how many times. A front is spread over about four.
    progress : called with the fraction that is done.
    """
    check_case(case)
    check_case(case.replace(frequencies=1), cables=True)
    impedance.check_geometry(case, "integral")
    length, duration = (
        checked_number("length", length, "m"),
        checked_number("duration", duration, "s", least=1e-9),
    )
    if not isinstance(samples, int | np.integer) or samples < 16:
        raise InputError(f"{samples!r} must be a whole number, 16 or more", ("samples",))
    check_size(
        4 * samples * len(case.conductors) ** 2,
        MAX_ENTRIES,
        "matrix entries (samples × terminals²)",
    )
    connections = connect(case)
    labels = connections.phases
    if (driven := labels[0] if driven is None else driven) not in labels:
        raise InputError(unknown("conductor", driven, labels), ("driven",))
    ends = np.array(
        [_ends("sending", sending, labels, 0), _ends("receiving", receiving, labels, np.inf)]
    )
    if np.isinf(ends[0, labels.index(driven)]):
        raise InputError(
            f"the driven conductor {driven!r} cannot be open at the sending end", ("sending",)
        )

    s = waves.laplace_frequencies(duration, samples)
    with gathered_warnings() as notes:
        impedance.warn_of_range(s[-1:].imag / (2 * np.pi))
        shunt = admittance(case, s, connections.earthed)
        z, y = connections.reduce(series_impedance(case, s, formula, progress), shunt)
        slowness = waves.propagation(s[-1:].imag, z[-1:], y[-1:]).imag.min() / s[-1].imag
        if length * slowness < _FEWEST_PER_TRANSIT * duration / samples:
            warn(
                f"a wave crosses the section in {length * slowness:.2g} s, too fast for the "
                "samples to show its reflections"
            )
    voltages = waves.driven_voltages(
        waves.terminal_admittance(z, y, length), ends.ravel(), labels.index(driven)
    )
    times, values = waves.to_time(voltages / s[:, None], duration)
    return StepResponse(
        formula=formula,
        conductors=labels,
        driven=driven,
        length=length,
        terminations=tuple(tuple(None if np.isinf(r) else r for r in end) for end in ends.tolist()),
        times=times,
        sending=values[:, : len(labels)],
        receiving=values[:, len(labels) :],
        warnings=tuple(notes),
        case=case,
    )
