"""One point of a sweep. It may run in another process, so it returns plain data."""

import cmath
import math
from typing import Any

from earthreturn.analyses.ac_leakage.calculation import AcLeakageResult
from earthreturn.analyses.leakage.calculation import LeakageResult
from earthreturn.analyses.sweep.job import function_of
from earthreturn.analyses.sweep.store import Record
from earthreturn.core.errors import gathered_warnings
from earthreturn.core.machine import one_thread
from earthreturn.core.result import Result
from earthreturn.core.view import Columns
from earthreturn.core.workers import cause_of
from earthreturn.model.case import Case
from earthreturn.networks.safety.result import SafetyResult, exposures_of

VERDICT_COLUMNS = ("margin", "verdict")


def _voltages(safety: SafetyResult | None) -> list[tuple[str, str, float]]:
    """The kind, the name and the size in V of each worst voltage."""
    if safety is None:
        return []
    return [
        (kind, str(x.wire) if kind == "transferred" else f"worst {kind}", x.voltage)
        for kind, x in exposures_of(safety)
    ]


def _with_verdict(table: Columns, result: LeakageResult | AcLeakageResult) -> Columns:
    """The table with the site's `margin` and `verdict` in every row, if it was judged."""
    if result.safety is None:
        return table
    count = len(table["kind"])
    cells = zip(VERDICT_COLUMNS, (result.safety.margin, result.verdict), strict=True)
    return table | {name: [cell] * count for name, cell in cells}


def _leakage_columns(result: LeakageResult) -> Columns:
    """One row for each network, injection and probe."""
    table: Columns = {"kind": [], "name": [], "potential": [], "resistance": []}

    def add(kind: str, name: str, potential: float, resistance: float | None = None) -> None:
        table["kind"].append(kind)
        table["name"].append(name)
        table["potential"].append(potential)
        table["resistance"].append(resistance)

    for network in result.networks:
        extreme = max(network.lowest_potential, network.highest_potential, key=abs)
        add("network", network.wires[0], extreme, network.resistance)
    for number, injection in enumerate(result.injections, 1):
        add("injection", f"injection {number}", injection.potential)
    for number, probe in enumerate(result.probes, 1):
        add("probe", f"probe {number}", probe.potential)
    for kind, name, voltage in _voltages(result.safety):
        add(kind, name, voltage)
    table["error_estimate"] = [result.error_estimate] * len(table["kind"])
    return table


def _ac_leakage_columns(result: AcLeakageResult) -> Columns:
    """For each frequency, a row for each network, peak, injection, probe, link and voltage."""
    rows: list[tuple[str, str, Any]] = []
    for network in result.networks:
        rows.append(("highest potential", network.wires[0], network.highest_potential))
        if network.impedance is not None:
            rows.append(("impedance", network.wires[0], network.impedance))
    for pipe in result.pipes:
        for key in ("coating_voltage", "current", "defect_current_density"):
            rows.append((key.replace("_", " "), pipe.wire, getattr(pipe, key).magnitude))
    for kind, readings in (("injection", result.injections), ("probe", result.probes)):
        rows += [(kind, f"{kind} {n}", x.potential) for n, x in enumerate(readings, 1)]
    rows += [("link", f"link {n}", x) for n, x in enumerate(result.link_currents.T, 1)]

    names = ("frequency", "kind", "name", "magnitude", "angle", "error_estimate")
    table: Columns = {name: [] for name in names}
    for k, frequency in enumerate(result.frequencies.tolist()):
        here = [(kind, name, values[k].item()) for kind, name, values in rows]
        for kind, name, value in [*here, *_voltages(result.verdicts[k])]:
            angle = math.degrees(cmath.phase(value)) if isinstance(value, complex) else None
            cells = (frequency, kind, name, abs(value), angle, float(result.error_estimate[k]))
            for column, cell in zip(table.values(), cells, strict=True):
                column.append(cell)
    return table


def _columns(result: Result) -> Columns:
    """A network's few readings, in place of all its segments; or any other result's own table."""
    if isinstance(result, LeakageResult):
        return _with_verdict(_leakage_columns(result), result)
    if isinstance(result, AcLeakageResult):
        return _with_verdict(_ac_leakage_columns(result), result)
    return result._table()


def failure(error: BaseException) -> Record:
    """The record of a point that this error stopped."""
    return {"status": "failed", "message": cause_of(error), "notes": [], "columns": {}, "view": {}}


def solve_point(calculation: str, case: Case, options: dict[str, Any], shared: bool) -> Record:
    """The record of one case. It keeps to one thread if the machine is `shared` with others."""
    try:
        with gathered_warnings(silent=True), one_thread(shared):
            result = function_of(calculation)(case, **options)
        return {
            "status": "ok" if result.converged else "unconverged",
            "message": "; ".join(result.warnings),
            "notes": list(result.notes),
            "columns": _columns(result),
            "view": result._view().without("segment").to_plain(),
        }
    except Exception as error:  # Whatever stops one point must not stop the rest.
        return failure(error)
