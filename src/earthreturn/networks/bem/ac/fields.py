"""What known currents do to points and to tubes, by the tabulated kernels."""

import numpy as np

from earthreturn.core.arrays import ComplexArray
from earthreturn.networks.bem.ac.kernels.spectra import LEAKAGE, LEVEL, MIXED, MIXED_BACK, VERTICAL
from earthreturn.networks.bem.ac.kernels.tables import Tables
from earthreturn.networks.bem.ac.kernels.weights import applied, weights_of
from earthreturn.networks.bem.ac.routes import Drive
from earthreturn.networks.geometry.tubes import Tubes

# The fields of three phases nearly cancel, so each is summed to this share of the tolerance.
_DRIVE_SHARE = 0.003


class KernelMeans:
    """The mean kernels from all of some tubes or points to all of some others."""

    def __init__(self, tables: Tables, first: Tubes, second: Tubes, share: float) -> None:
        self._shape = (len(first), len(second), tables.kernels)
        i, j = np.indices(self._shape[:2]).reshape(2, -1)
        self._blocks = list(weights_of(tables, first, second, i, j, share * tables.tolerance))

    def means(self, table: ComplexArray) -> ComplexArray:
        """[kernel, first, second], with all five kernels."""
        found = applied(self._blocks, self._shape[0] * self._shape[1], table).reshape(self._shape)
        return np.moveaxis(np.pad(found, [(0, 0), (0, 0), (0, 5 - self._shape[2])]), -1, 0)


class Excitation:
    """What the sources and the routes do to some segments."""

    def __init__(self, tables: Tables, drive: Drive, tubes: Tubes) -> None:
        self._drive = drive
        self._halves = Tubes.joined([tubes.part(0, 0.5), tubes.part(0.5, 1)])
        self._points = KernelMeans(tables, Tubes.points(drive.points), self._halves, _DRIVE_SHARE)
        self._routes = KernelMeans(tables, drive.tubes, self._halves, _DRIVE_SHARE)

    def at(self, table: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """The soil's mean potential on each half of each segment, and the voltage that is induced
        against a current along that half; both in V, as [half, segment]."""
        drive, span = self._drive, self._halves.span
        points, routes = self._points.means(table), self._routes.means(table)
        moments = drive.along[:, None] * drive.tubes.span
        potential = drive.entering @ points[LEAKAGE] + moments[:, 2] @ routes[MIXED_BACK]
        level = np.einsum("xs,sx->s", moments[:, :2].T @ routes[LEVEL], span[:, :2])
        vertical = moments[:, 2] @ routes[VERTICAL] + drive.entering @ points[MIXED]
        return potential.reshape(2, -1), (level + vertical * span[:, 2]).reshape(2, -1)


class PointPotentials:
    """The potential at some points, of the known currents and of those on some segments."""

    def __init__(self, tables: Tables, drive: Drive, tubes: Tubes, points: Tubes) -> None:
        self._drive, self._rise = drive, tubes.span[:, 2]
        self._tubes = KernelMeans(tables, points, tubes, 0.1)
        self._points = KernelMeans(tables, points, Tubes.points(drive.points), _DRIVE_SHARE)
        self._routes = KernelMeans(tables, points, drive.tubes, _DRIVE_SHARE)

    def at(self, table: ComplexArray, leakage: ComplexArray, current: ComplexArray) -> ComplexArray:
        """V at each point, for the current in A that each segment leaks and that it carries."""
        drive, tubes = self._drive, self._tubes.means(table)
        of_metal = tubes[LEAKAGE] @ leakage + tubes[MIXED] @ (self._rise * current)
        of_routes = self._routes.means(table)[MIXED] @ (drive.tubes.span[:, 2] * drive.along)
        return of_metal + of_routes + self._points.means(table)[LEAKAGE] @ drive.entering
