"""`er.plot` with several results, with a caller's Axes and style, and in a notebook."""

import os
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from matplotlib.figure import Figure
from nbclient import NotebookClient

import earthreturn as er

FLAT = er.load_case("example:flat").replace(frequencies=[1e3, 50, 1e5])


def in_soil(resistivity, **changes):
    return er.impedance(FLAT.replace(soil=[er.Layer(resistivity)], **changes))


def legend_of(holder):
    legend = holder.legends[0] if isinstance(holder, Figure) else holder.get_legend()
    return [text.get_text() for text in legend.get_texts()]


def test_one_axes_gets_the_main_panel_of_every_result():
    results = [in_soil(10), in_soil(1000)]
    figure = Figure()
    axes = figure.subfigures(1, 2)[0].subplots()
    axes.plot([50], [0.1], label="measured")
    assert er.plot(results, ax=axes) is figure
    assert figure.axes == [axes]
    for result, resistivity in zip(results, (10, 1000), strict=True):
        label = f"soil[0].resistivity = {resistivity}"
        own = next(line for line in axes.lines if line.get_label().endswith(label))
        order = np.argsort(result.frequencies)
        np.testing.assert_allclose(own.get_ydata(), 1e3 * result.Z[order, 0, 0].real)
        assert {label, "measured"} <= set(legend_of(axes))


def test_as_many_axes_as_panels_get_them_all():
    axes = Figure().subplots(2, 1)
    er.plot(in_soil(10), ax=axes)
    assert [one.get_ylabel() for one in axes] == ["|Resistance| (Ω/km)", "Inductance (mH/km)"]
    assert [one.get_title("left") for one in axes] == ["(a)", "(b)"]


def test_labels_are_given_or_say_what_differs():
    exact, other = er.impedance(FLAT), er.impedance(FLAT, formula="wedepohl")
    assert legend_of(er.plot([exact, other]))[-2:] == ["exact", "wedepohl"]
    assert legend_of(er.plot([exact, exact]))[-2:] == ["result 1", "result 2"]
    assert legend_of(er.plot([exact, other], labels=["_a", "$b$"]))[-2:] == [" _a", r"\$b\$"]


def test_what_does_not_fit_is_refused():
    one = in_soil(10)
    for arguments, message in [
        ({"result": []}, "at least one result"),
        ({"result": [one, FLAT]}, "ImpedanceResult and Case"),
        ({"result": one, "ax": Figure().subplots(3)}, "3 Axes; give 1 for the main panel, or 2"),
        ({"result": one, "ax": Figure()}, "must be a Matplotlib Axes"),
        ({"result": [one, one], "labels": ["a"]}, "2, not 1"),
        ({"result": [one, one], "labels": ["a", "a"]}, "must differ"),
        ({"result": FLAT, "ax": Figure().subplots()}, "drawn alone"),
    ]:
        with pytest.raises(er.InputError, match=message):
            er.plot(**arguments)


def test_each_figure_shows_once_in_a_fresh_kernel():
    start = "import earthreturn as er\nz = er.impedance(er.load_case('example:flat'))\n"
    cells = [
        start + "er.plot(z)",
        "er.plot(z.case)",
        "import matplotlib.pyplot as plt\n_, ax = plt.subplots()\ner.plot([z, z], ax=ax)",
        "_, ax = plt.subplots()\nfigure = er.plot(z, ax=ax)",
        "er.plot(z)",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(x) for x in cells])
    fresh = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    NotebookClient(notebook, timeout=300).execute(env=fresh)
    for cell in notebook.cells:
        images = [output for output in cell.outputs if "image/png" in output.get("data", {})]
        assert len(images) == 1, cell.source


def test_the_command_line_needs_no_pyplot(tmp_path):
    script = (
        "import sys; from earthreturn.cli import main;"
        "main(['impedance', 'example:flat', '-o', 'z.png']);"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "z.png").read_bytes().startswith(b"\x89PNG")
