"""Every code block of the manual runs as printed, and every study runs at reduced size."""

import csv
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

from earthreturn.cli import main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("[ms]*/README.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
STUDIES = sorted({path.stem for path in ROOT.glob("studies/*.py")} - {"common", "run_all"})


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```" in p.read_text("utf-8")], ids=lambda p: p.stem
)
def test_code_blocks(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language in ("toml", "csv"):
            Path(code.split("\n")[0].removeprefix("# ")).write_text(code, "utf-8")
        elif language == "python":
            Path("block.py").write_text(code, "utf-8")
            subprocess.run([sys.executable, "block.py"], check=True)
        elif language == "sh":
            for line in code.splitlines():
                command, _, target = line.partition(" > ")
                program, *arguments = shlex.split(command, comments=True)
                capsys.readouterr()
                assert (program, main(arguments)) == ("earthreturn", 0), line
                if target:
                    Path(target).write_text(capsys.readouterr().out, "utf-8")
        else:
            # The two install commands. `.ci/run` runs the one that leads here.
            assert code.startswith("python3 -m venv")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.stem}")
def test_links(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("name", STUDIES)
def test_studies_write_a_table_and_a_figure(name, tmp_path):
    script = ROOT / "studies" / f"{name}.py"
    subprocess.run([sys.executable, script, "--quick", "--output", tmp_path], check=True)
    with (tmp_path / f"{name}.csv").open(encoding="utf-8") as file:
        headings, *rows = csv.reader(file)
    assert rows
    assert all(len(row) == len(headings) and "nan" not in row for row in rows)
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert f"results/{name}.png" in (ROOT / "studies" / "README.md").read_text("utf-8")
