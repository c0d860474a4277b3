"""Settings that keep a parallel run of the tests short."""

import compileall
import os
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "src" / "earthreturn"


def pytest_configure(config):
    if not config.getoption("numprocesses", None):
        return
    # The workers already fill the cores, and BLAS threads would only wait on each other.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Many tests start a new Python. Where it keeps no bytecode, each would compile the package.
    compileall.compile_dir(PACKAGE, quiet=1)
