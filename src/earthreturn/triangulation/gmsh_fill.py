"""Triangulation by gmsh (Geuzaine and Remacle 2009), whose global state only this touches."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np

from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.triangulation.gmsh_state import process_kept

_LOCK = threading.Lock()
# gmsh gets the points scaled into the unit circle, and fills this square, well clear of them.
_FRAME = (3, 3j, -3, -3j)
# A size larger than the frame, which asks for no new points.
_ANY_SIZE = 9.0


@cache
def _libraries() -> tuple[Any, Any] | None:
    try:
        import gmsh
        import pygmsh
    except (ImportError, OSError):
        return None
    return gmsh, pygmsh


class _SizeCallback:
    """The size that gmsh asks for. An exception cannot pass through gmsh, so it is kept."""

    def __init__(self, size: Callable[[complex], float]) -> None:
        self._size = size
        self.error: BaseException | None = None

    def __call__(self, dim: int, tag: int, x: float, y: float, *_: float) -> float:
        # After an error gmsh is asked for nothing more, and so returns at once.
        if dim != 2 or self.error is not None:
            return _ANY_SIZE
        try:
            return float(self._size(complex(x, y)))
        except BaseException as error:
            self.error = error
            return _ANY_SIZE


def fill(
    points: ComplexArray, edges: IndexArray, size: Callable[[complex], float]
) -> tuple[ComplexArray, IndexArray] | None:
    """The points followed by new ones, and triangles that cover them all and hold every edge.

    None if gmsh is missing, switched off, in use by the caller, or fails on this geometry.
    """
    libraries = None if os.environ.get("EARTHRETURN_NO_GMSH") else _libraries()
    if libraries is None:
        return None
    middle = points.mean()
    scale = np.abs(points - middle).max()
    local = np.r_[(points - middle) / scale, _FRAME]
    callback = _SizeCallback(lambda point: size(middle + scale * point) / scale)

    # Python handles signals on the main thread only. There, Ctrl-C would be raised in gmsh's own
    # wrapper of the callback, where nothing can catch it; so gmsh gets another thread.
    with ThreadPoolExecutor(1) as thread:
        try:
            mesh = thread.submit(_run_gmsh, *libraries, local, edges, callback).result()
        except BaseException as error:
            callback.error = error
    if callback.error is not None:
        raise callback.error

    if mesh is None or "triangle" not in mesh.cells_dict:
        return None
    found = mesh.points[:, 0] + 1j * mesh.points[:, 1]
    if not np.array_equal(found[: len(local)], local):
        return None
    added = middle + scale * found[len(points) :]
    return np.r_[points, added], mesh.cells_dict["triangle"].astype(int)


def _run_gmsh(
    gmsh: Any, pygmsh: Any, points: ComplexArray, edges: IndexArray, callback: _SizeCallback
) -> Any:
    """Start gmsh, mesh and stop it. The result is meshio's mesh, or None."""
    with _LOCK:
        if gmsh.isInitialized():
            return None
        with process_kept():
            # pygmsh's own context would read the user's gmsh options and take over Ctrl-C.
            gmsh.initialize(readConfigFiles=False, interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            gmsh.option.setNumber("Geometry.AutoCoherence", 0)
            geometry = _draw(pygmsh, points, edges)
            geometry.set_mesh_size_callback(callback)
            return geometry.generate_mesh(dim=2, algorithm=5)
        except Exception:  # gmsh raises nothing more specific.
            return None
        finally:
            gmsh.finalize()


def _draw(pygmsh: Any, points: ComplexArray, edges: IndexArray) -> Any:
    """The frame, whose corners are the last four points, with each edge embedded undivided."""
    geometry = pygmsh.geo.Geometry()
    nodes = [geometry.add_point([z.real, z.imag]) for z in points]
    corners = nodes[-4:]
    frame = [geometry.add_line(corners[n], corners[(n + 1) % 4]) for n in range(4)]
    surface = geometry.add_plane_surface(geometry.add_curve_loop(frame))
    for first, second in edges:
        line = geometry.add_line(nodes[first], nodes[second])
        geometry.set_transfinite_curve(line, 2, "Progression", 1)
        geometry.in_surface(line, surface)
    return geometry
