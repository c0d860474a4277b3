import csv
import json
import warnings

import meshio
import numpy as np
import pandas as pd
import pytest
import scipy.io
from support import DATA, as_complex, cables, rod, wire

import earthreturn as er
from earthreturn.io import array_files, stored

NAMES = ["=SUM(A1)", 'the "B" phase; $x_$', "_Süd ! 3"]
UNCERTAIN = {"soil[0].resistivity": {"factor": 2}}
KINDS = [
    "impedance",
    "compare",
    "leakage",
    "fields",
    "fit-soil",
    "layering",
    "sweep",
    "line",
    "transient",
]
# Those that were added within format 1, whose samples are in a folder of their own.
LATER_KINDS = ["wideband", "compare-admittance", "line-full-wave"]


def make(kind):
    case = er.load_case("example:trefoil")
    named = [cable.replace(name=name) for cable, name in zip(case.cables, NAMES, strict=True)]
    case = case.replace(
        cables=named,
        title="$5 \\frac{\nNew LineCode.x",
        bonding=er.Bonding(currents={NAMES[0]: (100, 30)}),
    )
    small = er.Case([er.Layer(100)], 50, cables(wire(), (0, 1)))
    with warnings.catch_warnings(action="ignore"):
        fit = (
            er.fit_soil(er.load_sounding("example:two-layer-readings"))
            if kind in ("fit-soil", "layering")
            else None
        )
        return {
            "impedance": lambda: er.impedance(case, "multipole"),
            "compare": lambda: er.compare(small),
            "leakage": lambda: er.leakage(rod(name=NAMES[0]).replace(probes=[(1, 0, 0)])),
            "fields": lambda: er.fields(small, [1], points=[[0, 0]]),
            "fit-soil": lambda: fit,
            "layering": lambda: er.layering(
                small.replace(wires=rod().wires, injections=rod().injections), fit
            ),
            "sweep": lambda: er.sweep(small, {"soil.resistivity": [5, -5]}),
            "line": lambda: er.line(case.replace(frequencies=[50, 1e4]), length=500),
            "transient": lambda: er.step_response(small, 1000, 1e-4, samples=16),
            "wideband": lambda: er.wideband(small, 100, tolerance=0.05, highest=1e3),
            "sensitivity": lambda: er.sensitivity(case.replace(uncertain=UNCERTAIN), "Z"),
            "compare-admittance": lambda: er.compare(small, ["exact", "xue"], quantity="Y"),
            "line-full-wave": lambda: er.line(small, earth_admittance="exact", full_wave=True),
        }[kind]()


@pytest.fixture(scope="module")
def line():
    return make("line")


@pytest.mark.parametrize("kind", [*KINDS, *LATER_KINDS, "sensitivity"])
def test_every_result_loads_back_whole_and_saves_in_every_format(tmp_path, kind):
    result = make(kind)
    er.save_result(result, tmp_path / "first.json")
    loaded = er.load_result(tmp_path / "first.json")
    np.testing.assert_equal(array_files.arrays(loaded), array_files.arrays(result))
    assert loaded.case == result.case
    er.save_result(loaded, tmp_path / "table.csv")
    assert len(pd.read_csv(tmp_path / "table.csv")) > 0
    if kind != "sweep":
        for suffix in ("npz", "mat", "png"):
            er.save_result(loaded, tmp_path / f"result.{suffix}")
        with np.load(tmp_path / "result.npz") as archive:
            assert er.Case(**json.loads(str(archive["case"]))) == result.case
        assert (
            scipy.io.loadmat(tmp_path / "result.mat")["kind"]
            == json.loads((tmp_path / "first.json").read_text())["kind"]
        )
        labelled = [axes for axes in er.plot(loaded).axes if axes.get_label() != "<colorbar>"]
        assert all(axes.get_xlabel() and axes.get_ylabel() for axes in labelled)


def contains(new, old):
    if isinstance(old, dict):
        return all(contains(new[key], value) for key, value in old.items())
    return (
        len(new) == len(old) and all(map(contains, new, old))
        if isinstance(old, list)
        else new == old
    )


@pytest.mark.parametrize(
    "name",
    [f"format-1/{kind}" for kind in KINDS]
    + [f"format-1-waves/{kind}" for kind in LATER_KINDS]
    + ["format-1-soils/sensitivity", "format-1-soils/layering"],
)
def test_results_of_format_1_open_whole(tmp_path, name):
    sample = DATA / f"{name}.json"
    er.save_result(er.load_result(sample), tmp_path / "again.json")
    assert contains(
        json.loads((tmp_path / "again.json").read_text()),
        json.loads(sample.read_text()) | {"format": stored.FORMAT},
    )


@pytest.mark.parametrize("kind", KINDS)
def test_results_open_after_a_program_wrote_whole_numbers_with_a_point(tmp_path, kind):
    sample = DATA / "format-1" / f"{kind}.json"
    (tmp_path / "floats.json").write_text(
        json.dumps(json.loads(sample.read_text(), parse_int=float))
    )
    for path in (sample, tmp_path / "floats.json"):
        er.save_result(er.load_result(path), tmp_path / f"{path.stem}.out.json")
    first, second = (json.loads(path.read_text()) for path in tmp_path.glob("*.out.json"))
    assert first == second


def test_cases_of_format_1_open_whole():
    case = er.load_case(DATA / "format-1" / "case.toml")
    assert contains(
        case.to_dict() | {"format": 1}, json.loads((DATA / "format-1" / "case.json").read_text())
    )
    assert er.load_case(DATA / "format-1" / "mesh-case.toml").conductors == ("bar",)


def test_a_case_of_wires_cores_sectors_and_groups_opens_whole():
    folder = DATA / "format-1-cables"
    case = er.load_case(folder / "case.toml")
    written = json.loads((folder / "line.json").read_text("utf-8"))
    assert contains(case.to_dict() | {"format": 1}, written["case"] | {"format": 1})
    assert er.load_result(folder / "line.json").case == case
    assert list(case.conductors) == written["loading"]["conductors"]


def test_a_line_result_of_several_cores_opens_whole(tmp_path):
    sample = DATA / "format-1-cables" / "line.json"
    written = json.loads(sample.read_text("utf-8"))
    result = er.load_result(sample)
    er.save_result(result, tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text("utf-8"))
    assert contains(again, written | {"format": stored.FORMAT, "version": again["version"]})
    np.testing.assert_array_equal(result.Z, as_complex(written["Z"]))
    assert result.conductors[-2:] == ("L.n", "M.armour")
    # The S parameters wire the stored case again, around the stored matrices. A line is passive.
    assert np.linalg.norm(result.scattering()[0], 2) < 1


def test_the_documented_keys_of_the_files(tmp_path, line):
    er.save_result(line, tmp_path / "line.json")
    data = json.loads((tmp_path / "line.json").read_text())
    assert (data["format"], data["version"], data["conductors"]) == (1, er.__version__, NAMES)
    np.testing.assert_array_equal(as_complex(data["Y"]), line.Y)
    er.save_result(line, tmp_path / "line.csv")
    with (tmp_path / "line.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["column"] for row in rows[:3]] == ["'" + NAMES[0], *NAMES[1:]]
    assert [float(row["reactance"]) for row in rows] == line.Z.imag.ravel().tolist()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("junk", "not a result in JSON"),
        ("[]", "no format"),
        ('{"format": 9}', "newer"),
        ('{"format": 1, "kind": "line"}', "damaged"),
    ],
)
def test_bad_result_files(tmp_path, text, words):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(er.InputError, match=words):
        er.load_result(tmp_path / "bad.json")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, line, monkeypatch):
    def cut_short(_, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "z.json").write_text("old")
    monkeypatch.setattr(stored, "write_json", cut_short)
    with pytest.raises(er.InputError, match="No space left"):
        er.save_result(line, tmp_path / "z.json")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_fitted_soil_is_a_block_that_a_case_takes(tmp_path):
    fit = make("fit-soil")
    er.save_result(fit, tmp_path / "soil.toml")
    (tmp_path / "case.toml").write_text("frequencies = 50\n" + (tmp_path / "soil.toml").read_text())
    assert er.load_case(tmp_path / "case.toml").soil == fit.soil


def test_paraview_files(tmp_path):
    network, field = make("leakage"), make("fields")
    er.save_result(network, tmp_path / "network.vtu")
    np.testing.assert_array_equal(
        meshio.read(tmp_path / "network.vtu").cell_data["leakage"][0], network.segments.leakage
    )
    er.save_result(field, tmp_path / "field.vtu")
    grid = meshio.read(tmp_path / "field.vtu")
    assert grid.point_data["B_abs"].max() == pytest.approx(2e-7 / 0.01, rel=0.01)
    er.save_mesh(field.case, tmp_path / "mesh.vtu")
    assert meshio.read(tmp_path / "mesh.vtu").cells[0].type == "triangle6"


@pytest.mark.filterwarnings("ignore")
def test_opendss_reads_the_line_code(tmp_path, line):
    from dss import DSS

    er.save_result(line, tmp_path / "my code.dss")
    DSS.AllowChangeDir = False
    DSS.Text.Command = "clear"
    DSS.Text.Command = "new circuit.test"
    DSS.Text.Command = f'redirect "{tmp_path / "my code.dss"}"'
    codes = DSS.ActiveCircuit.LineCodes
    assert codes.AllNames == ["my_code_50hz", "my_code_10000hz"]
    for name, f, z, y in zip(codes.AllNames, line.frequencies, line.Z, line.Y, strict=True):
        codes.Name = name
        np.testing.assert_allclose(codes.Rmatrix + 1j * codes.Xmatrix, z.ravel() * 1e3, rtol=1e-9)
        np.testing.assert_allclose(
            codes.Cmatrix, y.imag.ravel() / (2 * np.pi * f) * 1e12, rtol=1e-9
        )


@pytest.mark.filterwarnings("ignore")
def test_scikit_rf_reads_the_touchstone_file(tmp_path, line):
    import skrf

    er.save_result(line, tmp_path / "line.s6p")
    network = skrf.Network(str(tmp_path / "line.s6p"))
    assert network.port_names[3:] == [f"{name} receiving" for name in NAMES]
    unbonded = er.line(line.case.replace(bonding=None))
    for admittance, z, y in zip(network.y, unbonded.Z, unbonded.Y, strict=True):
        # The telegrapher's equations, integrated from one end to the other. The sheaths are
        # earthed at both, so only the cores' rows and columns count.
        chain = scipy.linalg.expm(500 * np.block([[0 * z, z], [y, 0 * y]]))
        across = np.linalg.inv(chain[:6, 6:])
        np.testing.assert_allclose(admittance[3:, :3], -across[::2, ::2], rtol=1e-7)
        np.testing.assert_allclose(
            admittance[:3, :3], (chain[6:, 6:] @ across)[::2, ::2], rtol=1e-7
        )
    with pytest.raises(er.InputError, match=r"must end with .s6p"):
        er.save_result(line, tmp_path / "line.s2p")


def test_matlab_keeps_the_names_and_the_matrices(tmp_path, line):
    er.save_result(line, tmp_path / "line.mat")
    data = scipy.io.loadmat(tmp_path / "line.mat", squeeze_me=True)
    assert list(data["conductors"]) == NAMES
    np.testing.assert_array_equal(data["Z"], line.Z)
