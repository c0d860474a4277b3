"""Outputs that are closed, full or unread."""

import csv
import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

import earthreturn as er
from earthreturn.cli import main
from earthreturn.display.terminal import progress
from earthreturn.io import array_files

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full and sh")

# It misses its tolerance, and so warns before its file is written.
WARNS = "impedance example:flat --method multipole --frequency 50 --tolerance 1e-14 -o x.json"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)


@pytest.fixture
def unread_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        yield pipe


def shell(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE):
    command = ["sh", "-c", f'exec "$0" -m earthreturn {line}', sys.executable]
    return subprocess.run(command, stdout=stdout, stderr=stderr, text=True)


@pytest.mark.parametrize(("redirect", "cause"), [("> /dev/full", "No space"), (">&-", "closed")])
@pytest.mark.parametrize("line", ["--help", "--version", "example flat"])
def test_output_that_cannot_be_written_is_one_line_and_status_2(line, redirect, cause):
    done = shell(f"{line} {redirect}")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "standard output" in done.stderr
    assert cause in done.stderr


def test_unbuffered_help_fails_the_same_way(monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    assert shell("line --help > /dev/full").returncode == 2


@pytest.mark.parametrize("redirect", ["> /dev/full", "<&- >&- 2>&-"])
def test_every_file_is_written_without_standard_output(redirect):
    assert shell(f"mesh example:flat --frequency 50 -o a.msh -o b.vtu {redirect}").returncode == 2
    assert sorted(path.name for path in Path().iterdir()) == ["a.msh", "b.vtu"]


@pytest.mark.parametrize("redirect", ["2> /dev/full", "2>&-"])
def test_without_standard_error_only_the_messages_are_lost(redirect):
    done = shell(f"{WARNS} {redirect}")
    assert done.returncode == 1
    assert "A.core" in done.stdout
    assert "warning" not in done.stdout
    assert not er.load_result("x.json").converged
    refused = shell(f"impedance {redirect}")
    assert (refused.returncode, refused.stdout) == (2, "")


def test_workers_run_with_every_stream_closed():
    shell("sweep example:flat --vary soil.resistivity=1,2 --jobs 2 -o out <&- >&- 2>&-")
    rows = Path("out/sweep.csv").read_text("utf-8").splitlines()[1:]
    assert {row[-2] for row in csv.reader(rows)} == {"ok"}


def test_a_warning_into_an_unread_pipe_does_not_lose_the_file(unread_pipe):
    assert shell(WARNS, unread_pipe, unread_pipe).returncode == 141
    assert not er.load_result("x.json").converged


def test_progress_into_an_unread_pipe_does_not_stop_the_work(unread_pipe, monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", -1)
    monkeypatch.setattr(sys, "stderr", unread_pipe)
    assert main(["leakage", "example:substation", "-o", "x.json"]) == 0
    assert er.load_result("x.json").converged


def test_files_that_fail_are_all_named_and_lose_no_other(monkeypatch, capsys):
    def full_disk(result, path):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(array_files, "write_npz", full_disk)
    assert (
        main(
            [
                "impedance",
                "example:flat",
                "-o",
                "a.npz",
                "-o",
                "b.json",
                "-o",
                "c.npz",
                "--frequency",
                "50",
            ]
        )
        == 2
    )
    out, err = capsys.readouterr()
    assert [path.name for path in Path().iterdir()] == ["b.json"]
    assert "A.core" in out
    assert err.count("\n") == 1
    assert "a.npz: cannot be written" in err
    assert "c.npz: cannot be written" in err
