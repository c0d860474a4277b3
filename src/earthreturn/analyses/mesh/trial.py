"""The finite elements at a discretisation of the caller's choice, for studies of convergence."""

from __future__ import annotations

import numpy as np

from earthreturn.cables.fem.meshing.build import build_mesh
from earthreturn.cables.fem.meshing.sizing import HIGHEST_ORDER
from earthreturn.cables.fem.solve import impedance_at_order
from earthreturn.core.arrays import ComplexArray
from earthreturn.core.errors import InputError
from earthreturn.core.machine import one_thread
from earthreturn.core.units import checked_number
from earthreturn.model.case import Case, check_case

# The mesh is laid out for this tolerance, so that nothing else limits the error.
_TOLERANCE = 1e-9


def fem_trial(
    case: Case, order: int, density: float = 1.0, domain: float | None = None
) -> tuple[ComplexArray, int]:
    """Compute Z on one mesh at one order, with no check of its error.

    This is for studying convergence. For a number to rely on, use `impedance`.

    Parameters
    ----------
    case : Case
        It needs `cables` and `frequencies`.
    order : int
        The polynomial order of the elements, from 1 to 10.
    density : float, default 1
        It divides the size of every cell outside the cables; from 1 to 16.
    domain : float, optional
        The distance in m from the cables to the outer boundary. By default it is too far to matter.

    Returns
    -------
    Z : ndarray
        Series impedance in Ω/m, as [frequency, i, j].
    triangles : int
        The number of triangles.

    Raises
    ------
    InputError
        If the order, the density or the domain is out of range.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat").replace(frequencies=[50])
    >>> z, triangles = er.fem_trial(case, order=4)
    >>> print(f"{1e3 * z[0, 0, 1]:.2f} ohm/km")
    0.05+0.52j ohm/km
    """
    check_case(case, cables=True)
    if not isinstance(order, int) or not 1 <= order <= HIGHEST_ORDER or not 1 <= density <= 16:
        raise InputError(
            f"the order must be from 1 to {HIGHEST_ORDER}, and the density from 1 to 16"
        )
    if domain is not None:
        layout = case.layout
        held = np.abs(layout.centres - layout.centres[0].real).max() + layout.radii.max()
        domain = checked_number("domain", domain, "m", 3 * max(held, case.layered_soil.tops[-1]))
    frequencies, index = np.unique(case.frequencies, return_inverse=True)
    mesh = build_mesh(case, frequencies, _TOLERANCE, None, density, domain)
    with one_thread():
        z = impedance_at_order(case, mesh, frequencies, order).z
    return z[index], len(mesh.triangles)
