"""A line's matrices as the XML that ATPDraw imports. The layout has no place for names."""

from pathlib import Path

import numpy as np

from earthreturn.analyses.line.result import LineResult


def write_atpdraw(result: LineResult, path: Path) -> None:
    """Every Z in Ω/m by rising frequency, and then every Y in S/m, with a row to a line."""
    frequencies, rows = np.unique(result.frequencies, return_index=True)
    lines = [f'<ZY NumPhases="{len(result.conductors)}" Length="1" ZFmt="R+Xi" YFmt="G+Bi">']
    for tag, matrices in (("Z", result.Z), ("Y", result.Y)):
        for frequency, matrix in zip(frequencies, matrices[rows], strict=True):
            lines.append(f'  <{tag} Freq="{frequency:.16E}">')
            lines += [",".join(f"{x.real:.16E}{x.imag:+.16E}i" for x in row) for row in matrix]
            lines.append(f"  </{tag}>")
    path.write_text("\n".join([*lines, "</ZY>"]) + "\n", "ascii")
