"""Whether the soil's layers matter for a case, and how sure a fitted soil leaves the answer."""

from dataclasses import dataclass, field

import numpy as np

from earthreturn.analyses.fit_soil.calculation import SoilFit, with_fitted_soil
from earthreturn.analyses.layering.cables import CablesInSoils, Equivalent
from earthreturn.analyses.layering.networks import Earthing, InEachSoil, VoltageBand, in_each_soil
from earthreturn.cables.series import chosen_method
from earthreturn.cables.validity import warn_of_filaments
from earthreturn.core.choices import Method, NetworkMethod
from earthreturn.core.conventions import Progress, part_of, quiet
from earthreturn.core.errors import InputError, gathered_warnings
from earthreturn.core.result import ADDED, Result
from earthreturn.core.view import Columns, View, distinct, matrix_table
from earthreturn.lines.connections import connect
from earthreturn.lines.sequences import why_no_sequences
from earthreturn.model.case import Case, check_case
from earthreturn.model.network.remarks import plain_remarks
from earthreturn.model.plausibility import warn_if_implausible
from earthreturn.model.sounding import Sounding
from earthreturn.networks.safety.result import SafetyResult, sentence
from earthreturn.networks.safety.verdict import in_view_of
from earthreturn.sounding.forward import soil_of
from earthreturn.sounding.reach import Evidence
from earthreturn.uncertainty.unseen import UnseenGround

_OF_BONDED = {"Z": "ohm/m", "low": "ohm/m", "high": "ohm/m", "error": "1", "top_layer_error": "1"}
_OF_NETWORKS = ("resistance", "top_layer_resistance", "low", "high")
_OF_VOLTAGES = ("voltage", "top_layer_voltage", "low", "high", "limit")


@dataclass(frozen=True, kw_only=True, eq=False)
class LayeringResult(Result):
    """What the layers do to a case's cables and to its networks.

    Attributes
    ----------
    cables : Equivalent or None
        The series impedance, before and after bonding.
    networks : tuple of Earthing
        The resistance of each network that is fed.
    voltages : tuple of VoltageBand
        The touch and step voltages, if the case has a `safety`.
    safety : SafetyResult or None
        The verdict in the layered soil, as `leakage` gives it, and in doubt if a band says so.
    unseen : tuple of UnseenGround
        With a fit, what the ground below the readings' reach can do to each value.
    sounding : Sounding or None
        The readings behind the soil, if it was fitted.
    case : Case
        The case that was solved, with any fitted soil.
    """

    cables: Equivalent | None = field(repr=False)
    networks: tuple[Earthing, ...]
    case: Case = field(repr=False)
    sounding: Sounding | None = field(default=None, repr=False, metadata=ADDED)
    voltages: tuple[VoltageBand, ...] = field(default=(), metadata=ADDED)
    safety: SafetyResult | None = field(default=None, metadata=ADDED)
    unseen: tuple[UnseenGround, ...] = field(default=(), metadata=ADDED)

    @property
    def verdict(self) -> str:
        """The safety verdict in one sentence, with its reservations; empty if there is none."""
        return sentence(self.safety, self.case.safety)

    def _view(self) -> View:
        found, view = self.cables, View()
        if found is not None:
            view = View.of_matrices(found.frequencies, found.conductors)
            view.add(
                "frequency row column", "ohm/m", Z=found.Z, Z_low=found.Z_low, Z_high=found.Z_high
            )
            view.add("frequency", "ohm m", equivalent_resistivity=found.resistivity)
            view.add("frequency", error=found.error, top_layer_error=found.top_layer_error)
        if found is not None and found.bonded:
            view.label("bonded", [x.name for x in found.bonded])
            for name, units in _OF_BONDED.items():
                values = [getattr(x, name) for x in found.bonded]
                if values[0] is not None:
                    view.add("frequency bonded", units, **{f"bonded_{name}": np.transpose(values)})
        view.label("network", distinct(network.wire for network in self.networks))
        for name in _OF_NETWORKS:
            view.add("network", "ohm", **{name: [getattr(x, name) for x in self.networks]})
        for band in self.voltages:
            for name in _OF_VOLTAGES:
                view.add("", "V", **{f"{band.kind}_{name}": np.array(getattr(band, name), float)})
        return view

    def _table(self) -> Columns:
        view = self._view()
        if self.cables is None:
            voltages = [f"{band.kind}_{name}" for band in self.voltages for name in _OF_VOLTAGES]
            return view.table("network", wire="network") | view.table(
                "network", *_OF_NETWORKS, *voltages
            )
        band: dict[str, str] = {}
        if self.cables.Z_low is not None:
            for heading, part in (("resistance", "real"), ("reactance", "imag")):
                band |= {f"{heading}_{end}": f"Z_{end}.{part}" for end in ("low", "high")}
        errors = ("equivalent_resistivity", "error", "top_layer_error")
        return matrix_table(view, **band) | view.table("frequency row column", *errors)


def _cables_share(case: Case) -> float:
    """The part of the progress that goes to the cables."""
    if not case.all_cables:
        return 0.0
    return 0.5 if case.injections else 1.0


def layering(
    case: Case, fit: SoilFit | None = None, progress: Progress = quiet, method: Method | None = None
) -> LayeringResult:
    """Set the layered soil against homogeneous soil, for the case's cables and its networks.

    Parameters
    ----------
    case : Case
        It needs `cables` and `frequencies`, or `wires` and `injections`, or both.
    fit : SoilFit, optional
        From `fit_soil`. Its soil replaces the case's, and its uncertainty gives a 95 % band on each
        value. The result also says what the ground below the readings' reach can do.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.
    method : {"integral", "fem", "multipole"}, optional
        For the cables, as for `impedance`. In a case with none, "fem" is for the networks.

    Returns
    -------
    LayeringResult
        Each value in the layered soil and in homogeneous soil, with any band.

    Raises
    ------
    InputError
        If the case has its own mesh, or neither cables nor a network that is fed.

    Warns
    -----
    AccuracyWarning
        If a tolerance is missed, or the readings leave the soil unbounded.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat-two-layer").replace(frequencies=50)
    >>> zero_sequence = er.layering(case).cables.bonded[0]
    >>> print(f"{zero_sequence.name}: {100 * zero_sequence.top_layer_error[0]:.1f} %")
    Z0: 9.2 %
    """
    check_case(case)
    check_case(case, cables=bool(case.all_cables) or not (case.all_wires or case.grounds))
    if case.mesh is not None:
        raise InputError("has no layers to judge; use `impedance` with each soil", ("mesh",))
    if method not in (None, "fem") and not case.all_cables:
        raise InputError("is for cables, and the case has none", ("method",))
    if not case.all_cables and not case.injections:
        raise InputError("is missing; a network needs one to have a resistance", ("injections",))
    with gathered_warnings() as notes:
        case = with_fitted_soil(case, fit)
        of_the_fit = list(notes)
        alternatives = np.empty((0, 1)) if fit is None else fit.alternatives
        evidence = None if fit is None else Evidence(fit.sounding, fit.soil)
        warn_if_implausible(case, "cables")
        middle = _cables_share(case)
        cables, cables_converged, remarks, unseen = None, True, case.notes, []
        if case.all_cables:
            chosen, _, remarks = chosen_method(case, method, None, "exact")
            solved = CablesInSoils(case, chosen)
            others = [soil_of(parameters) for parameters in alternatives]
            cables = solved.equivalent(others, part_of(progress, 0, middle))
            cables_converged = solved.own.converged
            remarks = tuple(dict.fromkeys([*remarks, *solved.own.notes]))
            unseen = solved.unseen(cables, evidence) if evidence else []
            if chosen == "integral":
                warn_of_filaments(case, cables.Z)
            if len(case.conductors) > 2:
                remarks += tuple(filter(None, [why_no_sequences(case, connect(case))]))
        found = InEachSoil()
        of_networks: NetworkMethod | None = "fem" if method and not case.all_cables else None
        if case.injections:
            found = in_each_soil(
                case, alternatives, evidence, of_networks, part_of(progress, middle, 1)
            )
    return LayeringResult(
        cables=cables,
        networks=found.networks,
        voltages=found.voltages,
        safety=in_view_of(of_the_fit, found.safety),
        unseen=(*unseen, *found.unseen),
        converged=found.converged and cables_converged,
        warnings=tuple(notes),
        notes=(
            *remarks,
            *plain_remarks(case.remarks),
            *(found.safety.notes if found.safety else ()),
        ),
        case=case,
        sounding=None if fit is None else fit.sounding,
    )
