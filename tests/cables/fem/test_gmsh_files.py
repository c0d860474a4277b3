"""The samples in tests/data/gmsh were written by Gmsh itself, from one drawing."""

import meshio
import numpy as np
import pytest
from support import DATA

import earthreturn as er
from earthreturn.cables.fem.meshing.user import read_mesh

FORMS = ["2.2-text", "2.2-binary", "4.1-text", "4.1-binary"]
REGIONS = {"wet soil": {"resistivity": 0.01}, "bar": {"resistivity": 2e-8, "conductor": "bar"}}
READABLE = [
    *(f"{kind}-{form}" for kind in ("plain", "parametric", "partitioned") for form in FORMS),
    *(f"unnamed-group-{form}" for form in FORMS),
    "all-4.1-text",
    "all-4.1-binary",
]


def sample(name):
    return DATA / "gmsh" / f"{name}.msh"


def spec(path):
    return er.MeshFile(str(path), REGIONS)


def assert_is_the_drawing(mesh):
    a, b, c = mesh.points[mesh.triangles].T
    areas = np.abs((np.conj(b - a) * (c - a)).imag) / 2
    np.testing.assert_allclose(np.bincount(mesh.region, areas), [8 - 0.02, 0.02])
    assert np.abs(mesh.bends).max() < 1e-12
    other = meshio.gmsh.read(sample("plain-2.2-text"))
    x, y, _ = other.points[other.cells_dict["triangle6"][:, :3]].mean(axis=1).T
    np.testing.assert_allclose(
        np.sort(((a + b + c) / 3).round(9)), np.sort((x - 1j * y).round(9)), atol=1e-8
    )


@pytest.mark.parametrize("name", READABLE)
def test_every_way_of_saving_gives_the_drawing(name):
    assert_is_the_drawing(read_mesh(spec(sample(name))))


@pytest.mark.filterwarnings("ignore::earthreturn.AccuracyWarning")
def test_a_partitioned_mesh_has_the_bars_resistance():
    case = er.Case(frequencies=1e-4, mesh=spec(sample("partitioned-4.1-binary")))
    assert er.impedance(case, "fem").Z[0, 0, 0].real == pytest.approx(2e-8 / 0.02, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        *((f"two-groups-{form}", "in both 'wet soil' and 'bar'") for form in FORMS),
        *((f"split-{form}", "only partition 2 .*PartitionSplit") for form in FORMS),
        ("all-2.2-text", "SaveAll = 0, or as version 4.1"),
        ("all-2.2-binary", "SaveAll = 0, or as version 4.1"),
    ],
)
def test_files_that_lack_a_material_or_a_part_name_the_cause(name, words):
    with pytest.raises(er.InputError, match=words):
        read_mesh(spec(sample(name)))


@pytest.mark.parametrize("version", ["2.2", "4.1"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_text_mesh_saved_by_a_windows_editor(tmp_path, version, encoding):
    text = sample(f"plain-{version}-text").read_text().replace("wet soil", "Süd")
    (tmp_path / "m.msh").write_bytes(text.replace("\n", " \r\n").encode(encoding))
    regions = {"Süd": REGIONS["wet soil"], "bar": REGIONS["bar"]}
    assert_is_the_drawing(read_mesh(er.MeshFile(str(tmp_path / "m.msh"), regions)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2.2 0 8", "4 0 8", "format 4; save it"),
        ("$EndElements", "", "cut short"),
        ("\n1 -2 -2 0", "\n1 -2,0 -2 0", "damaged"),
        ("\n1 -2 -2 0", "\n1 nan -2 0", "not a finite number"),
        ("\n1 -2 -2 0", "\n99 -2 -2 0", "a node that the file does not hold"),
        ("\n3 9 2", "\n3 10 2", "quadrangles"),
        ("PhysicalNames", "Comments", "no named surfaces"),
    ],
)
def test_damaged_files_name_the_cause(tmp_path, old, new, words):
    text = sample("plain-2.2-text").read_text()
    assert old in text
    (tmp_path / "m.msh").write_text(text.replace(old, new))
    with pytest.raises(er.InputError, match=words):
        read_mesh(spec(tmp_path / "m.msh"))


@pytest.mark.parametrize("form", FORMS)
def test_a_file_with_bytes_missing_is_a_mesh_or_one_input_error(tmp_path, form):
    data = sample(f"partitioned-{form}").read_bytes()
    refused = 0
    for place in range(0, len(data), 41):
        (tmp_path / "m.msh").write_bytes(data[:place] + data[place + 3 :])
        try:
            assert np.isfinite(read_mesh(spec(tmp_path / "m.msh")).points).all()
        except er.InputError:
            refused += 1
    assert refused
