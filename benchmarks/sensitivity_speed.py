"""Z0 of a circuit at 20 frequencies, by depth and with five uncertain inputs. The aim is 20 s."""

import warnings

import numpy as np
from timing import best_of

import earthreturn as er

warnings.filterwarnings("ignore", ".*as a filament", er.AccuracyWarning)
ROUTE = er.load_case("example:route")
SOIL = {"soil[0].resistivity": {"factor": 2}, "soil[1].resistivity": {"factor": 3}}
CASE = ROUTE.replace(
    frequencies=np.geomspace(1, 1e6, 20),
    soil=[er.Layer(320, 2.3), er.Layer(77)],
    uncertain=ROUTE.uncertain | SOIL,
)

seconds, found = best_of(2, lambda: er.sensitivity(CASE, "Z0"))
print(
    f"{len(found.tops)} slices and {found.samples} samples of {len(found.shares)} inputs in "
    f"{seconds:.1f} s; the band's ends are known to {100 * found.band_error:.1f} % of its width"
)
