"""A network for ParaView, where z points up."""

from pathlib import Path

import meshio
import numpy as np

from earthreturn.analyses.leakage.calculation import LeakageResult


def write_vtu(result: LeakageResult, path: Path) -> None:
    """One line cell for each segment."""
    segments = result.segments
    points = np.stack([segments.start, segments.end], axis=1).reshape(-1, 3) * [1, 1, -1]
    lines = np.arange(len(points)).reshape(-1, 2)
    values = {
        "potential": [segments.potential],
        "leakage": [segments.leakage],
        "current": [segments.current],
        "source_potential": [segments.source_potential],
        "radius": [segments.radius],
        "network": [segments.network],
        "coating_voltage": [segments.coating_voltage],
    }
    meshio.vtu.write(path, meshio.Mesh(points, [("line", lines)], cell_data=values))
