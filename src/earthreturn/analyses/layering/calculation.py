"""Whether the soil's layers matter for a case, and how sure a fitted soil leaves the answer."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from earthreturn.analyses.fit_soil.calculation import SoilFit
from earthreturn.analyses.impedance.calculation import series_impedance
from earthreturn.analyses.layering.networks import Earthing, InEachSoil, VoltageBand, in_each_soil
from earthreturn.cables.equivalent_soil import (
    best_resistivities,
)
from earthreturn.cables.integral.cables import filaments_of
from earthreturn.cables.integral.earth import external_impedance
from earthreturn.cables.series import chosen_method
from earthreturn.cables.validity import warn_of_filaments
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import Progress, matrix_error, part_of, quiet
from earthreturn.core.errors import InputError, gathered_warnings, warn
from earthreturn.core.result import ADDED, Result
from earthreturn.core.view import Columns, View, distinct, matrix_table
from earthreturn.model.case import Case, check_case
from earthreturn.model.network.remarks import plain_remarks
from earthreturn.model.plausibility import warn_if_implausible
from earthreturn.model.soil import Soil
from earthreturn.model.sounding import Sounding
from earthreturn.networks.safety.result import SafetyResult, sentence
from earthreturn.networks.safety.verdict import in_view_of
from earthreturn.sounding.forward import soil_of

# The ratio between the scan's steps, and how near to the best ln ρ the search ends. That gives ρ
# to four digits, or to 1 % where each soil needs a solve of the whole field.
_FINE = (1.3, 1e-4)
_COARSE = (3.0, 1e-2)

_OF_NETWORKS = ("resistance", "top_layer_resistance", "low", "high")
_OF_VOLTAGES = ("voltage", "top_layer_voltage", "low", "high", "limit")

# Z[frequency, i, j] in Ω/m in a soil, at some of the case's frequencies.
InSoil = Callable[[Soil, slice], ComplexArray]


@dataclass(frozen=True, eq=False)
class Equivalent:
    """A layered impedance against homogeneous ones, at each of the `frequencies` in Hz.

    Attributes
    ----------
    Z : Ω/m in the layered soil, as [frequency, i, j].
    resistivity : Ω·m of the homogeneous soil that best matches it.
    error, top_layer_error : the relative error left with that soil, and with the top layer alone.
    Z_low, Z_high : with a fit, the 95 % band of each entry: the least resistance and reactance as
        one complex number, and the greatest.
    method : how Z was solved.
    """

    conductors: tuple[str, ...]
    frequencies: RealArray
    Z: ComplexArray
    resistivity: RealArray
    error: RealArray
    top_layer_error: RealArray
    Z_low: ComplexArray | None
    Z_high: ComplexArray | None
    method: str = field(default="integral", metadata=ADDED)


@dataclass(frozen=True, kw_only=True, eq=False)
class LayeringResult(Result):
    """What the layers do to the case's `cables` (Ω/m) and to its `networks` (Ω)."""

    cables: Equivalent | None = field(repr=False)
    networks: tuple[Earthing, ...]
    case: Case = field(repr=False)
    # The readings behind the soil, if it was fitted.
    sounding: Sounding | None = field(default=None, repr=False, metadata=ADDED)
    # The touch and step voltages, if the case has a `safety`.
    voltages: tuple[VoltageBand, ...] = field(default=(), metadata=ADDED)
    # The verdict in the layered soil, as `leakage` gives it, and in doubt if the band says so.
    safety: SafetyResult | None = field(default=None, metadata=ADDED)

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


def _by_filaments(case: Case, z: ComplexArray) -> InSoil:
    """The integral method's Z in other soils, of which only the external part changes."""
    filaments = filaments_of(case)
    owners = filaments.cable_of_conductors
    s = 2j * np.pi * np.array(case.frequencies)
    external = external_impedance(filaments, case.layered_soil, s)

    def in_soil(soil: Soil, rows: slice) -> ComplexArray:
        change = external_impedance(filaments, soil, s[rows]) - external[rows]
        return z[rows] + change[:, owners[:, None], owners]

    return in_soil


def _by_the_field(case: Case, method: str) -> InSoil:
    """A field method's Z in other soils, each solved anew."""

    def in_soil(soil: Soil, rows: slice) -> ComplexArray:
        changed = case.replace(soil=soil, frequencies=case.frequencies[rows])
        return series_impedance(changed, method, None, "exact", quiet).Z

    return in_soil


def _impedance_band(
    z: ComplexArray, in_soil: InSoil, others: list[Soil], progress: Progress
) -> tuple[ComplexArray, ComplexArray] | tuple[None, None]:
    """The least and the greatest R and X of each entry, over `z` and the other soils' Z."""
    if not others:
        return None, None
    # Viewed as real numbers, each resistance and each reactance is compared on its own.
    low = high = np.ascontiguousarray(z).view(float)
    for index, other in enumerate(others):
        parts = np.ascontiguousarray(in_soil(other, slice(None))).view(float)
        low, high = np.minimum(low, parts), np.maximum(high, parts)
        progress((index + 1) / len(others))
    return low.view(complex), high.view(complex)


def _equivalent(
    case: Case, method: str, others: list[Soil], progress: Progress
) -> tuple[Equivalent, bool]:
    """The cables' impedance in the case's soil, against homogeneous soils and the `others`.

    Also whether Z met its tolerance in the case's soil.
    """
    soil = case.layered_soil
    top = soil.layers[0].replace(thickness=None)
    own = series_impedance(case, method, None, "exact", quiet)
    z, frequencies = own.Z, own.frequencies
    in_soil = _by_filaments(case, z) if method == "integral" else _by_the_field(case, method)

    def error(log_rho: float, rows: slice) -> RealArray:
        """The largest relative change of Z in homogeneous soil."""
        homogeneous = Soil([top.replace(resistivity=np.exp(log_rho))])
        return matrix_error(in_soil(homogeneous, rows), z[rows])

    search = _FINE if method == "integral" else _COARSE
    resistivity, left = best_resistivities(error, soil, search, part_of(progress, 0, 0.5))
    low, high = _impedance_band(z, in_soil, others, part_of(progress, 0.5, 1))
    equivalent = Equivalent(
        conductors=case.conductors,
        frequencies=frequencies,
        Z=z,
        resistivity=resistivity,
        error=left,
        top_layer_error=matrix_error(in_soil(Soil([top]), slice(None)), z),
        Z_low=low,
        Z_high=high,
        method=method,
    )
    return equivalent, own.converged


def _warn_of_fit(case: Case, fit: SoilFit) -> None:
    layers = case.layered_soil.layers
    if any(layer.mu_r != 1 or layer.eps_r or layer.dispersion for layer in layers):
        warn("the fitted soil replaces the case's, and has no mu_r, eps_r or dispersion")
    if not all(interval.low and interval.high for interval in fit.intervals):
        warn("the readings leave some of the soil unbounded, so the true band may be wider")


def _cables_share(case: Case) -> float:
    """The part of the progress that goes to the cables."""
    if not case.all_cables:
        return 0.0
    return 0.5 if case.injections else 1.0


def layering(
    case: Case, fit: SoilFit | None = None, progress: Progress = quiet, method: str | None = None
) -> LayeringResult:
    """Set the layered soil against homogeneous soil, for the case's cables and its networks.

    Parameters
    ----------
    case : with `cables` and `frequencies`, or `wires` and `injections`, or both.
    fit : from `fit_soil`. Its soil replaces the case's, and its uncertainty gives a 95 % band on
        Z (in Ω/m) on each network's resistance (in Ω), and on the voltages of `safety` (in V).
    progress : called with the fraction that is done.
    method : for the cables, as for `impedance`.
    """
    check_case(case)
    check_case(case, cables=bool(case.all_cables) or not (case.all_wires or case.grounds))
    if case.mesh is not None:
        raise InputError("has no layers to judge; use `impedance` with each soil", ("mesh",))
    if method is not None and not case.all_cables:
        raise InputError("is for cables, and the case has none", ("method",))
    if not case.all_cables and not case.injections:
        raise InputError("is missing; a network needs one to have a resistance", ("injections",))
    alternatives = np.empty((0, 1)) if fit is None else fit.alternatives
    with gathered_warnings() as notes:
        if fit is not None:
            _warn_of_fit(case, fit)
            case = case.replace(soil=fit.soil)
        of_the_fit = list(notes)
        warn_if_implausible(case, "cables")
        middle = _cables_share(case)
        cables, cables_converged, remarks = None, True, case.notes
        if case.all_cables:
            method, _, remarks = chosen_method(case, method, None, "exact")
            others = [soil_of(parameters) for parameters in alternatives]
            cables, cables_converged = _equivalent(
                case, method, others, part_of(progress, 0, middle)
            )
            if method == "integral":
                warn_of_filaments(case, cables.Z)
        found = InEachSoil()
        if case.injections:
            found = in_each_soil(case, alternatives, part_of(progress, middle, 1))
    return LayeringResult(
        cables=cables,
        networks=found.networks,
        voltages=found.voltages,
        safety=in_view_of(of_the_fit, found.safety),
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
