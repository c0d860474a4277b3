"""One point of a sweep. It may run in another process, so it takes and returns plain data."""

from earthreturn.commands.impedance.calculation import ImpedanceResult, impedance
from earthreturn.commands.impedance.table import impedance_columns
from earthreturn.commands.leakage.calculation import LeakageResult, leakage
from earthreturn.commands.sweep.store import CaseData, Record
from earthreturn.io.tables import Columns
from earthreturn.model.case import Case
from earthreturn.model.errors import InputError, gathered_warnings
from earthreturn.system.machine import one_thread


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
    if result.safety is not None:
        safety = result.safety
        for kind, found in (("touch", safety.touch), ("step", safety.step)):
            if found is not None:
                add(kind, f"worst {kind}", found.voltage)
        for found in safety.transferred:
            add("transferred", found.wire or "", found.voltage)
    table["error_estimate"] = [result.error_estimate] * len(table["kind"])
    return table


def failure(error: BaseException) -> Record:
    """The record of a point that this error stopped."""
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return {"status": "failed", "message": cause, "columns": {}}


def solve_point(
    data: CaseData, method: str, formula: str, tolerance: float | None, shared: bool
) -> Record:
    """The record of one case. It keeps to one thread if the machine is `shared` with others."""
    result: LeakageResult | ImpedanceResult
    try:
        with gathered_warnings(silent=True), one_thread(shared):
            if method == "leakage":
                result = leakage(Case(**data), tolerance)
                columns = _leakage_columns(result)
            else:
                result = impedance(Case(**data), method, tolerance, formula)
                columns = impedance_columns(result)
    except Exception as error:  # Whatever stops one point must not stop the rest.
        return failure(error)
    return {
        "status": "ok" if result.converged else "unconverged",
        "message": "; ".join(result.warnings),
        "columns": columns,
    }
