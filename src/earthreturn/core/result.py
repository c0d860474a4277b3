"""What every result carries, and its ways into xarray, pandas and print."""

import math
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from earthreturn._version import __version__
from earthreturn.core.view import Columns, View

if TYPE_CHECKING:
    import pandas
    import xarray

# The metadata of a field that older files lack: they load with the field's default.
ADDED = {"added": True}


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The base of every result.

    Attributes
    ----------
    converged : bool
        Whether the tolerance was met.
    warnings : tuple of str
        The text of each `AccuracyWarning` that the calculation gave.
    notes : tuple of str
        What the calculation chose or left out, which is no cause for a warning.
    version : str
        The release that computed it.
    """

    converged: bool = True
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = field(default=(), metadata=ADDED)
    version: str = field(default=__version__, repr=False)

    def __init_subclass__(cls) -> None:
        # A dataclass writes its own `__repr__`, unless the class itself has one.
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return _reports().as_text(self)

    def _repr_html_(self) -> str:
        return _reports().as_html(self)

    def _view(self) -> View:
        """Its quantities, with their dimensions and units."""
        return View()

    def _table(self) -> Columns:
        """The columns of its CSV file, from its view."""
        return {}

    def to_xarray(self) -> "xarray.Dataset":
        """Give every quantity with its labels, in SI units.

        Returns
        -------
        xarray.Dataset
            Each variable has a ``units`` attribute. A number that does not apply is NaN.

        Examples
        --------
        >>> import earthreturn as er
        >>> case = er.load_case("example:flat").replace(frequencies=[50, 1e3])
        >>> z = er.impedance(case).to_xarray().Z
        >>> z.dims, z.units
        (('frequency', 'row', 'column'), 'ohm/m')
        """
        return self._view().to_xarray()

    def to_dataframe(self) -> "pandas.DataFrame":
        """Give the table of the result's CSV file, in SI units.

        Returns
        -------
        pandas.DataFrame
            One tidy table. An empty cell is NaN.

        Examples
        --------
        >>> import earthreturn as er
        >>> case = er.load_case("example:flat").replace(frequencies=50)
        >>> er.impedance(case).to_dataframe().shape
        (9, 6)
        """
        import pandas

        columns = self._table().items()
        return pandas.DataFrame(
            {k: [math.nan if x is None else x for x in cells] for k, cells in columns}
        )


def _reports() -> Any:
    """The module that prints results. It knows every kind of them, and so loads only on use."""
    return import_module("earthreturn.reports")
