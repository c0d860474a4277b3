"""A sweep of 10,000 small points: its bookkeeping beside its solving."""

import tempfile
import time
import warnings

import numpy as np

import earthreturn as er
from earthreturn.analyses.sweep import point

warnings.simplefilter("ignore", er.AccuracyWarning)
CASE = er.load_case("example:flat").replace(frequencies=50)
VARY = {"soil[0].resistivity": np.geomspace(1, 1e4, 100), "depth": np.linspace(0.5, 3, 100)}
solving = []


def timed(case: er.Case, **options: object) -> er.Result:
    start = time.process_time()
    result = er.impedance(case, **options)
    solving.append(time.process_time() - start)
    return result


point.function_of = lambda _: timed
with tempfile.TemporaryDirectory() as folder:
    for name, directory in (("in memory", None), ("stored", folder)):
        solving.clear()
        start = time.process_time()
        er.sweep(CASE, VARY, directory).to_xarray()
        rest = time.process_time() - start - sum(solving)
        print(
            f"{name}: solving {sum(solving):.1f} s; bookkeeping {rest / sum(solving):.2f} of that"
        )
