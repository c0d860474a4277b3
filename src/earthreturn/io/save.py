"""Saving a result or a mesh in the format that the file's extension names."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from earthreturn.io import array_files, stored
from earthreturn.model.case import Case, check_case
from earthreturn.model.errors import InputError
from earthreturn.system.files import replacing

PICTURES = (".png", ".svg", ".pdf")
COMMON_FORMATS = (".json", ".csv", ".npz", ".mat", *PICTURES)
_FORMATS = {
    "leakage": (*COMMON_FORMATS, ".vtu"),
    "fields": (*COMMON_FORMATS, ".vtu"),
    "fit-soil": (*COMMON_FORMATS, ".toml"),
    "line": (*COMMON_FORMATS, ".dss", ".sNp"),
    "sweep": (".json", ".csv"),
    "mesh": (".msh", ".vtu", *PICTURES),
}


def check_output(kind: str, path: Path) -> str:
    """The format of a file that this kind of result can be written to, in a folder that exists."""
    suffix, allowed = (
        re.sub(r"^\.s\d+p$", ".sNp", path.suffix.lower()),
        _FORMATS.get(kind, COMMON_FORMATS),
    )
    if suffix not in allowed:
        raise InputError(
            f"names no format for {kind}; end it with one of {', '.join(allowed)}", file=path
        )
    if os.path.isdir(path) or not os.path.isdir(path.parent):  # noqa: PTH112 (Path's can raise)
        raise InputError(
            "cannot be written: it must be a file in a directory that exists", file=path
        )
    return suffix


def save_result(result: Any, path: str | os.PathLike[str]) -> None:
    """Write a result in SI units, whole or not at all, in the format that the extension names.

    Most results go to .json (which `load_result` reads), .csv, .npz, .mat, .png, .svg and .pdf.
    Networks and fields also go to .vtu, a soil fit to .toml, and a line to .dss (OpenDSS) and
    .s2p, .s4p, … (Touchstone).
    """
    path, kind = Path(path), stored.kind_of(result)
    suffix = check_output(kind, path)
    with replacing(path) as target:
        if suffix in PICTURES:
            from earthreturn.plots import plot, save_figure

            save_figure(plot(result), target, suffix)
        elif suffix == ".csv":
            from earthreturn.io.tables import write_csv

            write_csv(result, target)
        elif suffix == ".vtu":
            from earthreturn.io import grids

            (grids.write_field if kind == "fields" else grids.write_network)(result, target)
        elif suffix == ".toml":
            from earthreturn.io.cases import soil_block

            target.write_text(
                f"# RMS misfit {result.rms_misfit:.3g}\n{soil_block(result.soil)}", "utf-8"
            )
        elif suffix in (".dss", ".sNp"):
            _export_line(result, path, target)
        elif suffix == ".npz":
            array_files.write_npz(result, target)
        elif suffix == ".mat":
            array_files.write_matlab(result, target)
        else:
            stored.write_json(result, target)


def _export_line(result: Any, path: Path, target: Path) -> None:
    from earthreturn.io import line_exports

    if path.suffix.lower() == ".dss":
        line_exports.write_opendss(result, target, path.stem)
    elif path.suffix.lower() == (wanted := f".s{2 * len(result.conductors)}p"):
        line_exports.write_touchstone(result, target)
    else:
        raise InputError(
            f"must end with {wanted}: each conductor has a port at each end", file=path
        )


def save_mesh(case: Case, path: str | os.PathLike[str], tolerance: float | None = None) -> int:
    """Write the finite-element mesh of a case, in m, as .msh, .vtu, .png, .svg or .pdf.

    It is the mesh for the case's frequencies and the `tolerance`, with every cable filled.
    Returns the number of triangles.
    """
    from earthreturn.commands.impedance.calculation import check_options
    from earthreturn.fem.solve import whole_mesh

    check_case(case, cables=True)
    suffix = check_output("mesh", path := Path(path))
    mesh = whole_mesh(
        case, np.array(case.frequencies), check_options("fem", "exact", tolerance), np.empty(0)
    )
    with replacing(path) as target:
        if suffix in PICTURES:
            from earthreturn.plots import plot_mesh, save_figure

            save_figure(plot_mesh(mesh, case), target, suffix)
        else:
            from earthreturn.io.grids import write_mesh

            write_mesh(mesh, target, suffix)
    return len(mesh.triangles)
