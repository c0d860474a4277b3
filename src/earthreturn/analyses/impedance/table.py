"""An impedance as a tidy table, for its own CSV file and for a sweep's."""

from earthreturn.analyses.impedance.calculation import ImpedanceResult
from earthreturn.io.tables import Columns, entry_columns


def impedance_columns(result: ImpedanceResult) -> Columns:
    """One row for each frequency and entry of Z."""
    return entry_columns(
        result.frequencies, result.conductors, result.Z, error_estimate=result.error_estimate
    )
