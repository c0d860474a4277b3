"""The HTML reports of results other than a comparison, and the commands that they give."""

import html
import re
import shlex

import numpy as np
import pytest

import earthreturn as er
from earthreturn.analyses import impedance
from earthreturn.analyses.page import command_line
from earthreturn.cli import main

CASE = er.load_case("example:flat").replace(frequencies=50)


def command_of(report):
    """The words after `earthreturn` in the command that repeats a report."""
    (line,) = re.findall(r"[>\n]earthreturn (.*?)</pre>", report.read_text(encoding="utf-8"))
    return shlex.split(html.unescape(line))


@pytest.mark.parametrize("points", [[1, 0.5], [[[1, 0.5], [2, 0.5]], [[1, 2], [2, 2]]]])
def test_a_fields_report_lists_points_of_any_shape(points, tmp_path):
    result = er.fields(CASE, {"A.core": 1}, points=points)
    er.save_result(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for error in np.ravel(result.current_density_error):
        assert f"{error:.1e}" in page


def test_the_command_of_a_point_at_negative_x_runs(tmp_path):
    report = tmp_path / "report.html"
    words = ["fields", "example:flat", "--point=-1,0", "--frequency", "50", "-o", str(report)]
    assert main(words) == 0
    assert main(command_of(report)) == 0


@pytest.mark.filterwarnings("ignore::earthreturn.AccuracyWarning")
def test_the_command_of_a_step_response_has_its_times(tmp_path):
    er.save_result(er.step_response(CASE, 1000, 1e-4, samples=128), tmp_path / "report.html")
    words = command_of(tmp_path / "report.html")
    assert float(words[words.index("--duration") + 1]) == pytest.approx(1e-4)
    assert words[words.index("--samples") + 1] == "128"


@pytest.mark.parametrize("name", ["my cables.toml", r"C:\My cables\a&b.toml", "it's (new).toml"])
def test_a_command_is_quoted_as_every_shell_reads_it(name):
    line = command_line(impedance.COMMAND, {"source": name, "frequency": ["2 kHz", "50"]})
    assert line == f'earthreturn impedance "{name}" --frequency "2 kHz" --frequency 50'
    assert shlex.split(line)[2] == name


@pytest.mark.parametrize(
    ("platform", "expected"), [("linux", """'$a&"b"'"""), ("win32", r'"$a&\"b\""')]
)
def test_other_words_are_quoted_for_this_system(monkeypatch, platform, expected):
    monkeypatch.setattr("sys.platform", platform)
    assert command_line(impedance.COMMAND, {"source": '$a&"b"'}).split()[2] == expected
