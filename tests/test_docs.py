"""Every code block of the manual runs as printed, and every study runs at reduced size.

A block fenced `output` is what the last block that printed anything printed, and `output-start` is
its first lines. Blocks fenced `text` or `powershell` are not run.
"""

import csv
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from decimal import Decimal
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from support import ROOT

from earthreturn.cli import main
from earthreturn.io.matrices import spec
from earthreturn.model.cable import cables
from earthreturn.model.section import build
from earthreturn.triangulation import gmsh_fill

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("[ms]*/README.md")])
NOTEBOOK = ROOT / "docs" / "guides" / "validating-a-formula.ipynb"
BLOCK = re.compile(r"^```([\w-]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
STUDIES = sorted({path.stem for path in ROOT.glob("studies/*.py")} - {"common", "run_all"})
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)( %)?")
# Error estimates and numerical noise change with the mesh, and so with the platform and with gmsh.
# The manual claims of them only that they are within the FEM's default tolerance.
NOISY_COLUMNS = ("error estimate", "numerical")
NOISY_PHRASE = re.compile(r"(?<=the FEM is within )\S+")
FEM_TOLERANCE = 1e-4
# Two runs may each be off by the FEM's tolerance, and each is then rounded to five digits.
VALUE_TOLERANCE = 3e-4


def read(path):
    return (ROOT / path).read_text("utf-8")


def noise_label(text):
    """Words to stand for a noisy figure, if it is within the FEM's tolerance."""
    digits, percent = NUMBER.fullmatch(text).groups()
    size = float(digits) / 100 if percent else float(digits)
    return "within tolerance" if 0 < size <= FEM_TOLERANCE else "out of tolerance"


def comparable(output):
    """Printed text on one line, without its tables' rules and with its noise put into words."""
    kept = []
    headings = []
    previous = []
    for line in output.splitlines():
        cells = re.split(r" {2,}", line.strip())
        if line.startswith("---"):
            headings = previous
            continue
        if not line:
            headings = []
        for column, heading in enumerate(headings):
            if heading in NOISY_COLUMNS:
                cells[column] = noise_label(cells[column])
        kept.extend(cells)
        previous = cells
    text = " ".join(" ".join(kept).split())
    return NOISY_PHRASE.sub(lambda match: noise_label(match[0]), text)


def check_output(shown, printed):
    """The words must be the same, and each number must be as near as its kind allows."""
    shown, printed = comparable(shown), comparable(printed)
    assert "out of tolerance" not in printed
    assert NUMBER.sub(r"#\2", shown) == NUMBER.sub(r"#\2", printed)
    pairs = zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True)
    for (expected, percent), (actual, _) in pairs:
        if percent:
            # A percentage has two digits, and rounding may move the second by one.
            second_digit = 10.0 ** (Decimal(expected).adjusted() - 1)
            assert float(actual) == pytest.approx(float(expected), abs=1.01 * second_digit)
        else:
            assert float(actual) == pytest.approx(float(expected), rel=VALUE_TOLERANCE)


def run_command(line, capsys):
    """Run one `earthreturn` line, and return its warnings followed by its standard output."""
    command, _, target = line.partition(" > ")
    program, *arguments = shlex.split(command, comments=True)
    capsys.readouterr()
    assert (program, main(arguments)) == ("earthreturn", 0), line
    out, err = capsys.readouterr()
    if target:
        Path(target).write_text(out, "utf-8")
    warnings = [note for note in err.splitlines() if note.startswith("warning: ")]
    return "\n".join([*warnings, out])


def run_block(language, code, capsys):
    """Do what a block tells the reader to do, and return what that prints."""
    if language in ("toml", "csv"):
        Path(code.split("\n")[0].removeprefix("# ")).write_text(code, "utf-8")
        return ""
    if language == "spice":
        Path("step.cir").write_text(code, "utf-8")
        subprocess.run(["ngspice", "-n", "-b", "step.cir"], capture_output=True, check=False)
        assert 1.5 < np.loadtxt("step.txt")[:, 1].max() < 2
        return ""
    if language == "python":
        Path("block.py").write_text(code, "utf-8")
        return subprocess.check_output([sys.executable, "-X", "utf8", "block.py"], encoding="utf-8")
    if language == "sh":
        return "".join(run_command(line, capsys) for line in code.splitlines())
    if language == "bash":
        # These install the package, which `.ci/run` does. Only a command chained on is run here.
        assert code.startswith("python3 -m venv")
        chained = re.search(r"&& \.venv/bin/(earthreturn .*)", code)
        return run_command(chained[1], capsys) if chained else ""
    assert language in ("text", "powershell")
    return ""


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```" in p.read_text("utf-8")], ids=lambda p: p.stem
)
def test_code_blocks(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    printed = ""
    lacks_ngspice = "```spice" in text and not shutil.which("ngspice")
    for language, code in BLOCK.findall(text):
        if language == "spice" and lacks_ngspice:
            continue
        if language == "output":
            check_output(code, printed)
        elif language == "output-start":
            check_output(code, "\n".join(printed.splitlines()[: code.count("\n")]))
        else:
            printed = run_block(language, code, capsys) or printed
    for figure in re.findall(r"\]\(figures/tutorial/(.+?)\)", text):
        assert (tmp_path / "results" / figure).read_bytes().startswith(b"\x89PNG")
    if lacks_ngspice:
        pytest.skip("ngspice is not installed, so every block ran but the circuit")


def outputs_of(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_the_notebook_validates_a_formula_in_a_real_kernel(tmp_path):
    stored, notebook = (nbformat.read(NOTEBOOK, 4) for _ in range(2))
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert len([line for line in code.splitlines() if line]) < 30
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    verdict, figure, table = outputs_of(notebook)
    stored_verdict, _, stored_table = outputs_of(stored)
    check_output(stored_verdict.text, verdict.text)
    assert "image/png" in figure.data
    assert (tmp_path / "error-map.pdf").read_bytes().startswith(b"%PDF")
    rows = re.findall(r"^(\d.*) \\\\$", (tmp_path / "fem-check.tex").read_text(), re.MULTILINE)
    saved = np.loadtxt(rows, delimiter="&")
    assert np.array_equal(saved, np.loadtxt(table.text.splitlines()[1:]))
    # The table is in %, to three digits, and each run's FEM may be off by its tolerance.
    shown = np.loadtxt(stored_table.text.splitlines()[1:])
    assert saved == pytest.approx(shown, rel=0.01, abs=200 * FEM_TOLERANCE)


def test_a_page_with_a_circuit_is_skipped_without_ngspice(tmp_path, monkeypatch, capsys):
    page = tmp_path / "page.md"
    page.write_text("```spice\n.end\n```\n")
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(pytest.skip.Exception, match="ngspice"):
        test_code_blocks(page, tmp_path, monkeypatch, capsys)


@pytest.mark.parametrize(
    ("row", "limits"),
    [
        ("Levels of cores within cores", (cables.MAX_NESTING, build.MAX_PARTS)),
        ("A file of matrices", (spec.MOST_MEGABYTES, spec.MOST_ROWS)),
    ],
)
def test_the_table_of_limits_has_the_codes_values(row, limits):
    lines = read("docs/reference/case-file.md").splitlines()
    (line,) = (line for line in lines if line.startswith(f"| {row}"))
    stated = re.findall(r"\d[\d,]*", line.split("|")[2])
    assert stated == [f"{limit:,}" for limit in limits]


SAMPLE = """\
entry        R  difference  error estimate
-----  -------  ----------  --------------
    A  0.08018       1.1 %         4.3e-05

So the FEM is within 2e-06 of it.
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [("0.08018", "0.080185"), ("1.1 %", "1.2 %"), ("4.3e-05", "9e-06"), ("2e-06", "7e-06")],
)
def test_shown_output_may_differ_by_noise(old, new):
    check_output(SAMPLE, SAMPLE.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.08018", "0.08028"),
        ("1.1 %", "1.3 %"),
        ("4.3e-05", "2e-04"),
        ("2e-06", "2e-03"),
        ("So", "But"),
        (" A ", " B "),
    ],
)
def test_stale_output_is_caught(old, new):
    with pytest.raises(AssertionError):
        check_output(SAMPLE, SAMPLE.replace(old, new))


def anchors(page):
    """The anchor of each heading, as GitHub and the site make it."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [*PAGES, NOTEBOOK], ids=lambda page: f"{page.parent.name}/{page.stem}"
)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.+?\]\((docs/.+?)\)", read("README.md"), re.MULTILINE)
    assert sorted(ROOT / path for path in listed) == sorted([*ROOT.glob("docs/**/*.md"), NOTEBOOK])


def test_the_architecture_has_the_layers_that_are_enforced():
    contract = tomllib.loads(read("pyproject.toml"))["tool"]["importlinter"]["contracts"][0]
    table = read("docs/architecture.md").split("## The layers")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (`.+?`) \|", table, re.MULTILINE)
    assert [row.replace("`", "").replace(",", " |") for row in rows] == contract["layers"]


@pytest.mark.parametrize(
    ("page", "pattern", "folder"),
    [
        ("docs/architecture.md", r"`(?!src)(\w+/[\w/]+(?:/|\.py))`", "src/earthreturn"),
        ("docs/theory.md", r"`(\w+/[\w/]+\.py)`", "src/earthreturn"),
        ("docs/validation.md", r"`(\w+/[\w/]+\.py)`", "tests"),
    ],
)
def test_the_files_that_a_page_names_exist(page, pattern, folder):
    paths = re.findall(pattern, read(page))
    assert paths
    assert [path for path in paths if not (ROOT / folder / path).exists()] == []


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.slow
def test_studies_write_a_table_and_a_figure(name, tmp_path):
    if name == "plain_scikit_fem" and gmsh_fill._libraries() is None:
        pytest.skip("gmsh does not load here")
    script = ROOT / "studies" / f"{name}.py"
    subprocess.run([sys.executable, script, "--quick", "--output", tmp_path], check=True)
    with (tmp_path / f"{name}.csv").open(encoding="utf-8") as file:
        headings, *rows = csv.reader(file)
    assert rows
    assert all(len(row) == len(headings) and "nan" not in row for row in rows)
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    # Once in the gallery, and once in the study's own section.
    assert read("studies/README.md").count(f"(results/{name}.png)") == 2
