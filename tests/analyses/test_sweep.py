import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from functools import partial

import pandas as pd
import pytest
from support import load, rod

import earthreturn as er
from earthreturn.core.workers import on_processes

CASE = er.load_case("example:flat").replace(frequencies=[50, 1e5])
VARY = {"soil[0].resistivity": [10, "1 kohm m"], "cables.*.depth": [1, "6 ft"]}


def test_the_table_holds_what_single_runs_give():
    table = pd.DataFrame(er.sweep(CASE, VARY).table)
    assert len(table) == 4 * 2 * 9
    last = table[table.point == 3]
    assert (last["soil[0].resistivity"] == 1000).all()
    moved = CASE.replace(
        soil=[er.Layer(1000)], cables=[cable.replace(depth=1.8288) for cable in CASE.cables]
    )
    assert (last.resistance + 1j * last.reactance).to_numpy() == pytest.approx(
        er.impedance(moved).Z.ravel()
    )


def test_leakage_scales_with_the_soil():
    table = pd.DataFrame(er.sweep(rod(), {"soil.resistivity": [50, 500]}).table).query(
        "kind == 'network'"
    )
    assert table.resistance.iloc[1] == pytest.approx(10 * table.resistance.iloc[0])


def test_processes_and_executors_give_the_same_table():
    table = er.sweep(CASE, VARY).table
    assert er.sweep(CASE, VARY, jobs=2).table == table
    with ThreadPoolExecutor(2) as pool:
        assert er.sweep(CASE, VARY, executor=pool).table == table


@pytest.mark.slow
def test_a_dask_cluster_on_loopback():
    # In a process of its own, so that the cluster's threads and sockets outlive no test.
    script = f"""
import earthreturn as er
from distributed import Client, LocalCluster

case, vary = er.load_case("example:flat"), {VARY!r}
cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
with cluster, Client(cluster) as client:
    result = er.sweep(case, vary, executor=client.get_executor())
print(result.computed, result.table == er.sweep(case, vary).table)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [
        "4",
        "True",
    ]


def test_points_are_reused_only_while_nothing_has_changed(tmp_path):
    first = er.sweep(CASE, VARY, tmp_path)
    next((tmp_path / "points").iterdir()).write_text('{"cut off')
    again = er.sweep(CASE, VARY, tmp_path)
    assert (first.computed, again.computed) == (4, 1)
    assert again.table == first.table
    assert er.sweep(CASE.replace(frequencies=60), VARY, tmp_path).computed == 4
    assert er.sweep(CASE, VARY, tmp_path, method="multipole").computed == 4


def test_a_failed_point_is_recorded_and_the_rest_go_on():
    with pytest.warns(er.AccuracyWarning, match="2 of 3 points"):
        result = er.sweep(CASE, {"cables.A.depth": [0.01, 0.0, 1]}, method="multipole")
    points = pd.DataFrame(result.table).groupby("point").first()
    assert list(points.status) == ["failed", "failed", "ok"]
    assert "straddles" in points.message[0]
    assert "straddles the surface" in points.message[1]
    assert not result.converged


def test_a_task_that_kills_its_process_fails_alone():
    outcomes = dict(
        on_processes(
            {
                0: partial(abs, -1),
                1: partial(os._exit, 1),
                2: partial(abs, -2),
                3: partial(abs, -3),
            },
            2,
        )
    )
    assert isinstance(outcomes.pop(1), BrokenExecutor)
    assert outcomes == {0: 1, 2: 2, 3: 3}


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("soil[0].resistivty", "did you mean 'resistivity'"),
        ("cables.D.x", "no item 'D'"),
        ("soil[3].resistivity", "index from 0 to 0"),
    ],
)
def test_a_wrong_key_is_refused_at_once(key, words):
    with pytest.raises(er.InputError, match=words):
        er.sweep(CASE, {key: [1]})


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("interrupt", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_the_same_command_resumes_after_an_interruption(tmp_path, interrupt):
    command = [
        sys.executable,
        "-m",
        "earthreturn",
        "sweep",
        "example:flat",
        "--method",
        "multipole",
        "-o",
        tmp_path,
    ]
    command += ["--vary", "soil.resistivity=" + ",".join(map(str, range(1, 21)))]
    # A shell that runs the tests in the background would have its children ignore Ctrl-C.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as run:
        while run.poll() is None and not list(tmp_path.glob("points/*.json")):
            time.sleep(0.005)
        run.send_signal(interrupt)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode == (130 if interrupt == signal.SIGINT else -interrupt)
    stored = len(list(tmp_path.glob("points/*.json")))
    assert f"{20 - stored} computed now" in subprocess.check_output(command, text=True)
    assert pd.read_csv(tmp_path / "sweep.csv").point.nunique() == 20


def test_a_key_that_the_case_leaves_at_its_default_can_vary():
    table = pd.DataFrame(er.sweep(CASE, {"soil[0].mu_r": [1, 2]}).table)
    assert table.reactance.iloc[-1] > 1.2 * table.reactance.iloc[17]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"title": ["a"]}, "no effect"),
        ({"cables.A.depth": [1], "cables.*.depth": [2]}, "same value"),
    ],
)
def test_keys_that_would_change_nothing_are_refused(vary, words):
    with pytest.raises(er.InputError, match=words):
        er.sweep(CASE, vary)


@pytest.mark.parametrize(
    ("name", "key", "values"),
    [
        ("wire-screen-straight", "designs.{}.rings[2].wires", [20, 40]),
        ("four-sectors", "designs.{}.sectors.gap", [0.003, 0.004]),
    ],
)
def test_wires_and_sectors_can_be_varied(name, key, values):
    case = load("cables", name)[0].replace(frequencies=50)
    table = pd.DataFrame(er.sweep(case, {key.format(next(iter(case.designs))): values}).table)
    first, second = (table[table.point == point].reactance.to_numpy() for point in (0, 1))
    assert len(first) == len(case.conductors) ** 2
    assert 1e-5 < abs(first / second - 1).max() < 0.1


def test_what_the_points_leave_out_is_said_once_and_again_on_resuming(tmp_path):
    case = er.load_case("example:flat").replace(frequencies=[1e7])
    vary = {"soil.resistivity": [0.1, 300, 1000]}
    (own,) = er.impedance(case.replace(soil=[er.Layer(300)]), "multipole").notes
    for computed in (3, 0):
        found = er.sweep(case, vary, method="multipole", directory=tmp_path)
        assert found.computed == computed
        assert found.notes == (f"Point 1, and 1 more with their own figures: {own}",)
