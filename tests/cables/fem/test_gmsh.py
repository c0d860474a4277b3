"""gmsh must let exceptions out, and leave the caller's process as it was."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from earthreturn.triangulation import gmsh_fill

pytestmark = pytest.mark.skipif(gmsh_fill._libraries() is None, reason="gmsh does not load here")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses POSIX signals and limits")

CORNERS = np.arange(24)
POLYGON = np.exp(2j * np.pi * CORNERS / 24), np.c_[CORNERS, np.roll(CORNERS, 1)]


@pytest.mark.parametrize("kind", [KeyboardInterrupt, MemoryError, ZeroDivisionError, SystemExit])
def test_an_exception_in_the_size_comes_out_and_gmsh_works_afterwards(kind):
    asked = []

    def size(point):
        asked.append(point)
        if len(asked) == 20:
            raise kind
        return 0.2

    with pytest.raises(kind):
        gmsh_fill.fill(*POLYGON, size)
    assert len(asked) == 20
    assert gmsh_fill.fill(*POLYGON, lambda point: 0.5) is not None


@linux_only
def test_ctrl_c_while_gmsh_meshes_exits_with_130(tmp_path):
    # Each size is slow to come, so that the signal finds gmsh at work.
    script = """
import signal, sys, time
from earthreturn.cli import main
from earthreturn.triangulation import gmsh_fill

signal.signal(signal.SIGINT, signal.default_int_handler)
fill, first = gmsh_fill.fill, [True]

def size(point):
    if first:
        print(first.pop(), flush=True)
    time.sleep(0.05)
    return 1.0

gmsh_fill.fill = lambda points, edges, _: fill(points, edges, size)
sys.exit(main(["mesh", "example:trefoil", "-o", "x.msh"]))
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as run:
        assert run.stdout.readline() == "True\n"
        run.send_signal(signal.SIGINT)
        assert run.stderr.read() == "earthreturn: interrupted\n"
    assert run.returncode == 130
    assert not list(tmp_path.iterdir())


@linux_only
@pytest.mark.parametrize("call", ["mesh()", "ThreadPoolExecutor().submit(mesh).result()"])
def test_the_process_is_left_as_it_was(call):
    script = f"""
import locale, resource, signal, subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
import numpy as np
from earthreturn.triangulation import gmsh_fill

def mesh():
    assert gmsh_fill.fill(np.array([0, 1, 1j]), np.array([[0, 1], [1, 2]]), lambda point: 1)

def ignored_signals():
    status = Path("/proc/self/status").read_text()
    mask = int(status.split("SigIgn:")[1].split()[0], 16)
    # The C library keeps two signals for its threads, and takes one up when the first starts.
    return [number for number in signal.valid_signals() if mask & 2 ** (number - 1)]

def state():
    return (
        locale.setlocale(locale.LC_ALL),
        resource.getrlimit(resource.RLIMIT_STACK),
        sorted(subprocess.check_output("env").splitlines()),
        ignored_signals(),
    )

locale.setlocale(locale.LC_ALL, "C")
before = state()
{call}
print([old == new for old, new in zip(before, state())])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == f"{[True] * 4}\n"


@linux_only
def test_a_search_path_that_was_unset_stays_unset(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    gmsh_fill.fill(*POLYGON, lambda point: 0.5)
    script = "import os; print(os.environ.get('PYTHONPATH'), os.environ['PATH'])"
    seen = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert seen == f"None {os.environ['PATH']}\n"
