"""Volumes in the figures, and the finite elements' field in a section and for ParaView."""

import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure

import earthreturn as er
from earthreturn.analyses.leakage.section import section
from earthreturn.display.volumes import draw_volumes
from earthreturn.display.wire_plans import wire_plans

FAULT = er.Volume(20, beyond=[[103, 0], [103, 1]], name="clay")


@pytest.fixture(scope="module")
def result():
    rod = er.Wire([[100, 50, 0], [100, 50, 1.5]], 0.01)
    fed = [er.Injection([100, 50, 0], 10)]
    case = er.Case(soil=[er.Layer(100)], wires=[rod], injections=fed, volumes=[FAULT])
    return er.leakage(case, 0.02)


def drawn(picture):
    axes = Figure().subplots()
    picture.draw(axes)
    return axes


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_plan_makes_room_for_a_near_volume_and_names_it(result):
    shown = {"Leakage": ("Leakage (A/m)", result.segments.leakage)}
    axes = drawn(wire_plans(result.segments, shown, volumes=[FAULT])[0])
    assert legend(axes) == ["clay, 20 Ω·m"] and axes.get_xlim()[1] > 103
    assert axes.lines[-1].get_xdata().min() == pytest.approx(103)


def test_a_legend_accounts_for_every_volume():
    far, around = er.Volume(1, centre=[90, 0], diameter=1), er.Volume(2, centre=[0, 0], diameter=50)
    axes = Figure().subplots()
    draw_volumes(axes, [far, around, *[FAULT] * 6], np.array([[0, 0], [5, 5]]))
    assert legend(axes)[:2] == [
        "volumes[0], 1 Ω·m (out of view)",
        "volumes[1], 2 Ω·m (all of the view)",
    ]
    assert legend(axes)[-1] == "3 more"


def test_the_section_runs_across_the_fault(result):
    axes = drawn(section(result))
    assert axes.get_xlabel() == "From [98.5, 50] to [104.5, 50] (m)"
    assert legend(axes) == ["clay, 20 Ω·m"] and axes.yaxis_inverted()
    assert axes.lines[-1].get_xdata().min() == pytest.approx(4.5)
    assert "By finite elements (fem)" in str(result)


def test_the_vtu_holds_the_field_of_the_images(result, tmp_path):
    er.save_result(result, tmp_path / "a.vtu")
    mesh = meshio.read(tmp_path / "a.vtu")
    corners = mesh.points[mesh.cells_dict["wedge"]]
    a, b, c, above = corners[:, :4].transpose(1, 0, 2)
    assert (np.einsum("ci,ci->c", np.cross(b - a, c - a), above - a) > 0).all()
    expected = np.where(corners[..., 0].mean(axis=1) > 103, 20, 100)
    assert np.array_equal(mesh.cell_data_dict["resistivity"]["wedge"], expected)

    # Beyond the fault, the rod and its image in the surface are seen in the harmonic mean.
    is_beyond = mesh.points[:, 0] > 103
    x, y, z = (mesh.points[is_beyond] - [100, 50, 0]).T
    along = np.arcsinh((z + 1.5) / np.hypot(x, y)) - np.arcsinh((z - 1.5) / np.hypot(x, y))
    exact = 2 / (1 / 100 + 1 / 20) * 10 / (4 * np.pi * 1.5) * along
    assert is_beyond.sum() > 20
    assert mesh.point_data["potential"][is_beyond] == pytest.approx(exact, rel=0.02)
