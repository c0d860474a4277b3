"""A sweep makes its table whatever happens to its executor or its stored points."""

import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import earthreturn as er

CASE = er.load_case("example:flat").replace(frequencies=50)
VARY = {"soil[0].resistivity": [10, 100, 1000]}


def test_an_executor_that_is_shut_down_fails_its_points_until_the_next_run(tmp_path):
    pool = ThreadPoolExecutor(1)
    pool.shutdown()
    er.sweep(CASE, {"soil[0].resistivity": [10]}, tmp_path)
    with pytest.warns(er.AccuracyWarning, match="2 of 3 points.*shutdown"):
        result = er.sweep(CASE, VARY, tmp_path, executor=pool)
    assert result.table["status"] == ["ok"] * 9 + ["failed"] * 2
    assert er.sweep(CASE, VARY, tmp_path).table == er.sweep(CASE, VARY).table


def test_points_that_a_shutdown_cancels_fail():
    release = threading.Event()

    class Closing(ThreadPoolExecutor):
        """Busy with other work, and shut down once the three points are queued."""

        queued = 0

        def submit(self, task):
            future = super().submit(task)
            self.queued += 1
            if self.queued == 4:
                self.shutdown(wait=False, cancel_futures=True)
                release.set()
            return future

    with Closing(1) as pool, pytest.warns(er.AccuracyWarning, match="3 of 3 points.*cancelled"):
        pool.submit(release.wait)
        result = er.sweep(CASE, VARY, executor=pool)
    assert result.table["status"] == ["failed"] * 3


@pytest.mark.parametrize("action", ["restart", "close"])
@pytest.mark.slow
def test_a_dask_client_that_stops_in_mid_sweep(tmp_path, action):
    # All points but the first are swapped for a long wait, so that they are surely unfinished.
    script = f"""
import time
import earthreturn as er
from distributed import Client, LocalCluster

case, vary = er.load_case("example:flat"), {VARY!r}
cluster = LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
with cluster, Client(cluster) as client:
    executor, tasks = client.get_executor(), []
    submit = executor.submit

    def hold_back(task):
        tasks.append(task)
        return submit(task) if len(tasks) == 1 else submit(time.sleep, 100 + len(tasks))

    def stop(done):
        if done < 0.5:
            client.{action}()

    executor.submit = hold_back
    result = er.sweep(case, vary, "stored", executor=executor, progress=stop)
again = er.sweep(case, vary, "stored")
print(result.failed, again.computed, again.table == er.sweep(case, vary).table)
"""
    command = [sys.executable, "-c", script]
    printed = subprocess.check_output(command, text=True, cwd=tmp_path, timeout=60)
    assert printed.split() == ["2", "2", "True"]


DAMAGE = {
    "short column": lambda point: point["columns"]["resistance"].pop(),
    "lost column": lambda point: point["columns"].pop("reactance"),
    "no columns": lambda point: point.update(columns={}),
    "columns of another type": lambda point: point.update(columns=[1]),
    "changed number": lambda point: point["columns"]["resistance"].__setitem__(0, 1.0),
    "unknown status": lambda point: point.update(status="fine"),
    "message of another type": lambda point: point.update(message=3),
    "no checksum": lambda point: point.pop("checksum"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_point_is_computed_again(tmp_path, damage):
    first = er.sweep(CASE, VARY, tmp_path)
    path = next(tmp_path.glob("points/*.json"))
    point = json.loads(path.read_text())
    DAMAGE[damage](point)
    path.write_text(json.dumps(point))
    again = er.sweep(CASE, VARY, tmp_path)
    assert (again.computed, again.table) == (1, first.table)
    assert er.sweep(CASE, VARY, tmp_path).computed == 0


@pytest.mark.parametrize("content", [b"", b"null", b"\xff\x00\x01", b"[" * 100_000], ids=len)
def test_a_file_that_is_no_point_is_replaced(tmp_path, content):
    first = er.sweep(CASE, VARY, tmp_path)
    next(tmp_path.glob("points/*.json")).write_bytes(content)
    again = er.sweep(CASE, VARY, tmp_path)
    assert (again.computed, again.table) == (1, first.table)


def test_points_that_cannot_be_stored_warn_once_and_reach_the_table(tmp_path):
    first = er.sweep(CASE, VARY, tmp_path)
    for path in list(tmp_path.glob("points/*.json")):
        path.unlink()
        path.mkdir()
    with pytest.warns(er.AccuracyWarning, match="cannot be written"):
        again = er.sweep(CASE, VARY, tmp_path)
    assert (len(again.warnings), again.table) == (1, first.table)
