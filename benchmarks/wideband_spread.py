"""How often `wideband` succeeds, on seeded cables, soils and lengths from 50 m to 100 km.

Passivity is judged again here, from the eigenvalues of the terminals' conductance at 20,000 random
frequencies from 1 nHz to 1 THz. Give a first and a last seed to run part of the spread.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from timing import best_of

import earthreturn as er

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import least_conductance, random_line

first, last = map(int, sys.argv[1:] or (0, 150))
warnings.simplefilter("ignore", er.AccuracyWarning)
rows = []
for seed in range(first, last):
    case, length = random_line(seed)
    seconds, model = best_of(1, lambda case=case, length=length: er.wideband(case, length))
    is_passive = least_conductance(model, 20_000) > 0
    data_are_passive = not any("Z and Y are not passive" in text for text in model.warnings)
    ratio = model.H.residue_ratio
    rows.append([model.converged and is_passive, data_are_passive, seconds, model.H.order, ratio])
    if not model.converged or is_passive != model.passive:
        print(
            f"seed {seed}, {length:.0f} m, passive {is_passive}: {model.warnings[-1:]}",
            flush=True,
        )

succeeded, fair, seconds, orders, ratios = np.transpose(rows)
print(f"{succeeded.sum():.0f} of {len(rows)} succeed; {fair.sum():.0f} have passive data")
for name, values in (("seconds", seconds), ("poles of H", orders), ("residue over pole", ratios)):
    print(f"{name}: median {np.median(values):.3g}, largest {values.max():.3g}")
