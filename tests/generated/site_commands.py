"""The commands and the files of a site all tell the same."""

import contextlib
import csv
import html
import io
import re

import numpy as np
import tomli_w
from generated.scripts import assert_its_view_holds
from generated.site_laws import as_wires, assert_alike, at_one_frequency, without
from generated.trial import applies_if

import earthreturn as er
from earthreturn.cli import main


def _printed(trial, line):
    """The exit status of a command on the case, and what it prints, with single spaces."""
    (trial.folder / "site.toml").write_text(tomli_w.dumps(trial.data), "utf-8")
    command, *flags = line.split()
    trial.commands.append(" ".join([command, "site.toml", *flags]))
    with (
        contextlib.chdir(trial.folder),
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        return main([command, "site.toml", *flags]), " ".join(out.getvalue().split())


def every_command_opens_with_the_verdict(trial):
    applies_if(trial.case.safety)
    result = trial.result("leakage")
    status, text = _printed(trial, "leakage --check")
    assert text.startswith(result.verdict)
    assert status == int(not (result.safety.safe and result.converged))
    assert _printed(trial, "layering")[1].startswith(result.verdict)
    vary = f"safety.duration={trial.case.safety.duration}"
    _, text = _printed(trial, f"sweep --method leakage --vary {vary} -o swept")
    assert text.startswith(result.verdict.removesuffix(".")), text


def every_format_is_written(trial):
    command = trial.dice.choice(["leakage", "ac-leakage"])
    data = trial.data if command == "leakage" else at_one_frequency(trial)
    suffixes = ["json", "npz", "mat", "csv", "html", *(["vtu"] * (command == "leakage"))]
    trial.run(" -o all.".join([command, *suffixes]), data)
    result = er.load_result(trial.folder / "all.json")
    assert_its_view_holds(trial, result, result)
    with np.load(trial.folder / "all.npz") as arrays:
        assert any(np.array_equal(x, result.segments.leakage) for x in arrays.values())
    with (trial.folder / "all.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == len(result.segments.wire)
    page = re.sub(r"<[^>]*>", "", (trial.folder / "all.html").read_text("utf-8"))
    assert result.verdict.replace("`", "") in " ".join(html.unescape(page).split())


def a_stored_result_is_the_same(trial):
    stored, result = trial.result("leakage"), er.leakage(trial.case)
    assert stored.case == result.case and stored.safety == result.safety
    assert_its_view_holds(trial, result, stored)
    assert stored.verdict == result.verdict and stored.networks == result.networks
    assert np.array_equal(stored.potential(trial.case.probes), result.potential(trial.case.probes))


def a_table_gives_the_same_site(trial):
    """Each wire with no bond becomes a drawing of its own."""
    data = without(as_wires(trial), "profiles")
    drawn = [wire for wire in data["wires"] if not {"bond", "segments"} & set(wire)]
    applies_if(drawn)
    data["wires"] = [wire for wire in data["wires"] if wire not in drawn]
    data["drawings"] = []
    for number, wire in enumerate(drawn):
        name, points = f"wire-{number}.csv", wire["points"]
        with (trial.folder / name).open("w", newline="") as file:
            table = csv.writer(file)
            table.writerow(["x1", "y1", "depth1", "x2", "y2", "depth2"])
            table.writerows([*points[n], *points[n + 1]] for n in range(len(points) - 1))
        data["drawings"].append(without(wire, "points", "name") | {"file": name, "join": 0.001})
    assert_alike(trial.result("leakage"), trial.result("leakage", data))
