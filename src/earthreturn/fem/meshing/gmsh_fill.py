"""Triangulation through pygmsh. This module alone touches gmsh, whose state is global."""

import ctypes
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from earthreturn.model.arrays import Array

_LOCK = threading.Lock()


@cache
def _libraries() -> tuple[Any, Any] | None:
    try:
        import gmsh
        import pygmsh
    except (ImportError, OSError):
        return None
    return gmsh, pygmsh


@contextmanager
def _pipe_signal_kept() -> Iterator[None]:
    """gmsh resets SIGPIPE, after which any broken pipe would kill the caller's process.

    Python's C API restores it, because the `signal` module works only on the main thread.
    """
    if not hasattr(signal, "SIGPIPE"):
        yield
        return
    pointer, api = ctypes.c_void_p, ctypes.pythonapi
    handler = ctypes.PYFUNCTYPE(pointer, ctypes.c_int)(("PyOS_getsig", api))(signal.SIGPIPE)
    try:
        yield
    finally:
        ctypes.PYFUNCTYPE(pointer, ctypes.c_int, pointer)(("PyOS_setsig", api))(
            signal.SIGPIPE, handler
        )


def fill(
    points: Array, edges: Array, size: Callable[[complex], float]
) -> tuple[Array, Array] | None:
    """The points followed by new ones, and triangles that cover them all and hold every edge.

    None if gmsh is missing, switched off, in use by the caller, or fails on this geometry.
    """
    libraries = None if os.environ.get("EARTHRETURN_NO_GMSH") else _libraries()
    if libraries is None:
        return None
    gmsh, pygmsh = libraries
    middle, scale = points.mean(), np.abs(points - points.mean()).max()
    local = np.r_[(points - middle) / scale, 3, 3j, -3, -3j]
    with _LOCK, _pipe_signal_kept():
        if gmsh.isInitialized():
            return None
        # pygmsh's own context would read the user's gmsh options and take over Ctrl-C.
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            gmsh.option.setNumber("Geometry.AutoCoherence", 0)
            geometry = pygmsh.geo.Geometry()
            nodes = [geometry.add_point([z.real, z.imag]) for z in local]
            frame = [geometry.add_line(nodes[n - 4], nodes[(n + 1) % 4 - 4]) for n in range(4)]
            surface = geometry.add_plane_surface(geometry.add_curve_loop(frame))
            for first, second in edges:
                line = geometry.add_line(nodes[first], nodes[second])
                geometry.set_transfinite_curve(line, 2, "Progression", 1)
                geometry.in_surface(line, surface)
            geometry.set_mesh_size_callback(
                lambda dim, tag, x, y, *_: (
                    size(middle + scale * complex(x, y)) / scale if dim == 2 else 9.0
                )
            )
            mesh = geometry.generate_mesh(dim=2, algorithm=5)
        except Exception:  # gmsh raises nothing more specific.
            return None
        finally:
            gmsh.finalize()
    found = mesh.points[:, 0] + 1j * mesh.points[:, 1]
    if "triangle" not in mesh.cells_dict or not np.array_equal(found[: len(local)], local):
        return None
    return np.r_[points, middle + scale * found[len(points) :]], mesh.cells_dict["triangle"].astype(
        int
    )
