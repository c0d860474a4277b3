"""A wideband model as the fit file of ULM-ATP (Zanon, Leal and De Conti 2021)."""

from pathlib import Path

import numpy as np

from earthreturn.analyses.wideband.result import WidebandModel
from earthreturn.core.arrays import ComplexArray


def _pole_and_residue(pole: complex, residue: ComplexArray) -> list[float]:
    """A conjugate pair counts once, and a positive real part flags it."""
    if not pole.imag:
        return [pole.real, *residue.real.tolist()]
    return [-pole.real, pole.imag, *np.c_[residue.real, residue.imag].ravel().tolist()]


def write_ulm_atp(result: WidebandModel, path: Path) -> None:
    """One number a line: the counts, the delays, Yc's terms, each group's, and Yc's constant.

    Yc gives its upper triangle by rows, and H all of its rows.
    """
    yc, h, size = result.Yc, result.H, len(result.conductors)
    upper = np.triu_indices(size)
    delays, counts = np.unique(h.delays, return_counts=True)
    numbers = delays.tolist()
    for pole, residue in zip(yc.poles.tolist(), yc.residues, strict=True):
        numbers += _pole_and_residue(pole, residue[upper])
    for term in np.argsort(h.delays, kind="stable"):
        numbers += _pole_and_residue(complex(h.poles[term]), h.residues[term].ravel())
    numbers += yc.constant[upper].tolist()
    lines = [str(count) for count in (size, len(delays), len(yc.poles), *counts)]
    lines += [f"{number:.16E}" for number in numbers]
    path.write_text("\n".join(lines) + "\n", "ascii")
