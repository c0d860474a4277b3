"""The step response of a cable route, by numerical Laplace transform."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from earthreturn.analyses.impedance import calculation as impedance
from earthreturn.cables import validity
from earthreturn.cables.integral.air import tell_of_the_air
from earthreturn.cables.integral.formulas.own import FormulaLike, as_formula
from earthreturn.cables.multipole.first_order import left_out
from earthreturn.cables.series_and_shunt import shunt_model, solve_both, warn_of_its_range
from earthreturn.cables.shunt.admittance import IDEAL
from earthreturn.cables.shunt.earth import validity as earth_validity
from earthreturn.cables.shunt.validity import causal_notes, loose_core_notes
from earthreturn.cables.twist.remarks import without_hysteresis
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.choices import EarthAdmittance, Method
from earthreturn.core.conventions import Progress, quiet
from earthreturn.core.errors import InputError, gathered_warnings, unknown, warn
from earthreturn.core.result import ADDED, Result
from earthreturn.core.units import checked_number, percent_text
from earthreturn.core.view import Columns, View
from earthreturn.lines import waves
from earthreturn.lines.connections import Connections, connect
from earthreturn.lines.contacts import contacts
from earthreturn.lines.route import CascadedLine
from earthreturn.model.base import check_size
from earthreturn.model.case import MAX_ENTRIES, Case, check_cables, check_case
from earthreturn.model.plausibility import warn_if_implausible

# A wave must take this many samples to cross a section, or its reflections blur together.
_FEWEST_PER_TRANSIT = 8
# A front is spread over about four samples, so fewer than this show no waveform.
_FEWEST_SAMPLES = 16


@dataclass(frozen=True, eq=False)
class SheathVoltage:
    """The voltage of a sheath at a joint or an end where it is not earthed.

    Attributes
    ----------
    conductor : str
        The sheath, as it arrives from the sending end.
    distance : float
        Distance from the sending end in m.
    voltage : ndarray
        Voltage to earth in V, by time.
    """

    conductor: str
    distance: float
    voltage: RealArray = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class StepResponse(Result):
    """The voltages on a route after a step of 1 V at time 0.

    Attributes
    ----------
    times : ndarray
        Times in s.
    conductors : tuple of str
        The label of each conductor.
    sending, receiving : ndarray
        The voltages to earth at the two ends in V, as [time, conductor].
    sheaths : tuple of SheathVoltage
        The voltages at each cross-bonding joint and each open end of a sheath.
    length : float
        The route's length in m.
    driven : str
        The conductor that the step is applied to.
    terminations : tuple of tuple
        Resistances to earth in Ω, as [end][conductor]; None is open.
    method, formula, earth_admittance : str
        How Z and Y were computed.
    case : Case
        The case that was solved.
    """

    formula: str
    conductors: tuple[str, ...]
    driven: str
    length: float
    terminations: tuple[tuple[float | None, ...], ...]
    times: RealArray = field(repr=False)
    sending: RealArray = field(repr=False)
    receiving: RealArray = field(repr=False)
    sheaths: tuple[SheathVoltage, ...] = field(default=(), repr=False, metadata=ADDED)
    method: str = field(default="integral", metadata=ADDED)
    earth_admittance: str = field(default=IDEAL, metadata=ADDED)
    case: Case = field(repr=False)

    def _view(self) -> View:
        view = View()
        view.label("time", self.times, "s")
        view.label("conductor", self.conductors)
        view.add("time conductor", "V", sending=self.sending, receiving=self.receiving)
        if self.sheaths:
            view.label("sheath", [f"{x.conductor} at {x.distance:.6g} m" for x in self.sheaths])
            view.add("sheath time", "V", sheath_voltage=[x.voltage for x in self.sheaths])
        return view

    def _table(self) -> Columns:
        view = self._view()
        table = view.table("time conductor", "time", "conductor", "sending", "receiving")
        # Each sheath at each joint is a column, so that the rows stay one for each time and phase.
        for number, sheath in enumerate(self.sheaths):
            heading = view["sheath"].values[number]
            table[heading] = np.repeat(sheath.voltage, len(self.conductors)).tolist()
        return table


def highest_first(sheaths: Iterable[SheathVoltage]) -> list[SheathVoltage]:
    """The sheaths in falling order of their peak voltage."""
    return sorted(sheaths, key=lambda sheath: -np.abs(sheath.voltage).max())


def _terminations(
    key: str, given: Mapping[str, float | str] | None, labels: tuple[str, ...], default: float
) -> list[float]:
    """The resistance to earth of each conductor at one end, in Ω; infinite if it is open."""
    values = dict.fromkeys(labels, default)
    for label, value in (given or {}).items():
        if label not in labels:
            raise InputError(unknown("conductor", label, labels), (key,))
        if value in ("open", np.inf):
            values[label] = np.inf
        else:
            values[label] = checked_number(key, value, "ohm", least=0)
    return list(values.values())


def _check_samples(samples: int, connections: Connections) -> None:
    if not isinstance(samples, int | np.integer) or samples < _FEWEST_SAMPLES:
        raise InputError(
            f"{samples!r} must be a whole number, {_FEWEST_SAMPLES} or more", ("samples",)
        )
    sections, conductors = connections.places.shape
    sections *= connections.major_sections
    entries = samples * (3 + sections) * conductors**2
    check_size(entries, MAX_ENTRIES, "matrix entries (samples × sections × conductors²)")


def _warn_if_blurred(route: CascadedLine, s: ComplexArray, interval: float) -> None:
    """Warn if the fastest wave crosses a section within a few samples, `interval` s apart."""
    transit = route.shortest_transit(s)
    if transit < _FEWEST_PER_TRANSIT * interval:
        warn(
            f"a wave crosses the section in {transit:.2g} s, too fast for the samples to show "
            "its reflections"
        )


def _warn_of_filaments(voltages: RealArray, with_field: RealArray, cause: str) -> None:
    """Warn if the voltages [time, place] would change noticeably with the whole field."""
    change = np.sqrt(np.mean((with_field - voltages) ** 2, axis=0)).max()
    if change > validity.NOTICEABLE:
        warn(
            f"the voltages are about {percent_text(change)} of the step off, rms, because "
            f"{cause}; for the whole field, use the method 'multipole' or 'fem'"
        )


def step_response(
    case: Case,
    length: float | str,
    duration: float | str,
    *,
    driven: str | None = None,
    sending: Mapping[str, float | str] | None = None,
    receiving: Mapping[str, float | str] | None = None,
    formula: FormulaLike = "exact",
    samples: int = 1024,
    progress: Progress = quiet,
    earth_admittance: EarthAdmittance | None = None,
    method: Method | None = None,
    tolerance: float | None = None,
) -> StepResponse:
    """Compute the voltages along a route after a step of 1 V, by numerical Laplace transform.

    The sheaths are solved as they are wired, section by section.

    Parameters
    ----------
    case : Case
        It needs `cables`. Its bonding is used, and its frequencies are not.
    length : float or str
        The route's length in m.
    duration : float or str
        The time to simulate, in s.
    driven : str, optional
        The conductor that the step is applied to, behind its resistance; by default the first.
    sending, receiving : mapping of str to float or str, optional
        The resistance to earth in Ω, or "open", by conductor. By default all are earthed at the
        sending end and open at the receiving end.
    formula : str or callable, default "exact"
        As for `impedance`.
    samples : int, default 1024
        The number of times. A front is spread over about four.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.
    earth_admittance : str, optional
        As for `line`.
    method : {"integral", "fem", "multipole"}, optional
        As for `impedance`.
    tolerance : float, optional
        As for `impedance`.

    Returns
    -------
    StepResponse
        The voltages at both ends, and on the sheaths.

    Raises
    ------
    InputError
        If a conductor is unknown, or the method cannot treat the case.

    Warns
    -----
    AccuracyWarning
        If the samples are too few for the reflections, or the model may not hold for the case.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:trefoil")
    >>> response = er.step_response(case, "1 km", "20 us", samples=128)
    >>> print(f"{response.receiving[64, 0]:.1f} V")  # The open end doubles the step.
    2.0 V
    """
    formula_name = as_formula(formula)
    check_case(case)
    check_cables(case)
    method_name, tolerance, remarks = impedance.chosen_method(case, method, tolerance, formula_name)
    model = shunt_model(case, earth_admittance, method_name, tolerance, causal=True)
    metres = checked_number("length", length, "m")
    seconds = checked_number("duration", duration, "s", least=1e-9)
    connections = connect(case)
    _check_samples(samples, connections)
    labels = connections.rows
    if driven is None:
        driven = labels[0]
    if driven not in labels:
        raise InputError(unknown("conductor", driven, labels), ("driven",))
    source = labels.index(driven)
    ends = [
        _terminations("sending", sending, labels, 0.0),
        _terminations("receiving", receiving, labels, np.inf),
    ]
    if np.isinf(ends[0][source]):
        raise InputError(
            f"the driven conductor {driven!r} cannot be open at the sending end", ("sending",)
        )

    s = waves.laplace_frequencies(seconds, samples)
    with gathered_warnings() as notes:
        highest = s[-1].imag / (2 * np.pi)
        warn_if_implausible(case, "cables", highest)
        impedance.warn_of_range(np.array([highest]))
        remarks += tell_of_the_air(case, np.array([highest]), formula_name)
        contact = contacts(case, connections, model.is_ideal)
        live = ~connections.earthed
        causal = without_hysteresis(case)
        z, y, converged = solve_both(causal, s, formula_name, tolerance, model, live, progress)
        remarks += validity.tell_of_the_twist(causal, s, z)
        warn_of_its_range(case, s, y, model, live)

        def solve(z: ComplexArray, y: ComplexArray) -> tuple[CascadedLine, RealArray]:
            """The route, and the voltages [time, place]: the terminals, then the sheaths."""
            route = CascadedLine(connections, z, y, contact, metres)
            terminals = waves.driven_voltages(route.nodal, np.ravel(ends), source)
            transfer = np.hstack([terminals, route.sheath_voltages(terminals)])
            return route, waves.to_time(transfer / s[:, None], seconds)

        route, voltages = solve(z, y)
        _warn_if_blurred(route, s, seconds / samples)
        if method_name == "integral":
            with_field = solve(z + left_out(causal, s), y)[1]
            _warn_of_filaments(voltages, with_field, validity.cause(case))
        if method_name == "integral" and not model.is_ideal:
            with_field = solve(z, y + earth_validity.left_out(case, s, model))[1]
            _warn_of_filaments(voltages, with_field, earth_validity.cause(model))

    count = len(labels)
    sheaths = zip(route.sheath_places, voltages[:, 2 * count :].T, strict=True)
    return StepResponse(
        formula=formula_name,
        conductors=labels,
        driven=driven,
        length=metres,
        terminations=tuple(tuple(None if np.isinf(r) else r for r in end) for end in ends),
        times=np.arange(samples) * seconds / samples,
        sending=voltages[:, :count],
        receiving=voltages[:, count : 2 * count],
        sheaths=tuple(
            SheathVoltage(case.conductors[conductor], distance, voltage)
            for (conductor, distance), voltage in sheaths
        ),
        warnings=tuple(notes),
        method=method_name,
        earth_admittance=model.earth,
        converged=converged,
        notes=(
            *remarks,
            *loose_core_notes(case),
            *earth_validity.film_notes(case, model),
            *causal_notes(case),
        ),
        case=case,
    )
