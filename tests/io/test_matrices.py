import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import earthreturn as er
from earthreturn.io.matrices import load_matrices

F = np.array([50.0, 2500.0])
Z = (
    np.array(
        [[[3 + 7j, 1 + 5j], [1 + 5j, 4 + 8j]], [[30 + 200j, 25 + 150j], [25 + 150j, 32.5 + 210j]]]
    )
    * 1e-4
)
UPPER = [(0, 0), (0, 1), (1, 1)]
OMEGA = 2 * np.pi * F[:, None, None]


def wide(first, second, parts, entries=UPPER, frequency="f (Hz)", values=F):
    """Rows with two columns for each entry; `first` and `second` are their headings' patterns."""
    rows = [
        [frequency]
        + [
            x.format(i=i + 1, j=j + 1, a="ab"[i], b="ab"[j])
            for i, j in entries
            for x in (first, second)
        ]
    ]
    for k, value in enumerate(values.tolist()):
        rows.append([value] + [float(part[k, i, j]) for i, j in entries for part in parts])
    return rows


def long(headings, parts, labels=(1, 2)):
    cells = [(k, i, j) for k in range(2) for j in range(2) for i in range(2)]
    return [headings] + [
        [float(F[k]), labels[i], labels[j], *(x[k, i, j].item() for x in parts)]
        for k, i, j in cells
    ]


LAYOUTS = {
    "R and X": wide("R{i}{j} (ohm/km)", "X{i}{j} [Ω/km]", [Z.real * 1e3, Z.imag * 1e3]),
    "lower": wide("R_{i}_{j}", "X_{i}_{j}", [Z.real, Z.imag], [(0, 0), (1, 0), (1, 1)]),
    "L": wide(
        "r({i},{j}) ohm/mile", "L({i},{j}) (MH/KM)", [Z.real * 1609.344, Z.imag / OMEGA * 1e6]
    ),
    "parts": wide(
        "Re(Z{i}{j}) [ohm/m]", "Im(Z{i}{j})", [Z.real, Z.imag], UPPER, "Freq/kHz", F / 1e3
    ),
    "suffixes": wide(
        "Z{i}{j}_re_ohm_per_km", "Z{i}{j}_imag_ohm_per_km", [Z.real * 1e3, Z.imag * 1e3]
    ),
    "polar": wide(
        "|Z{a}{b}| (Ohm/kft)", "angle Z{a}{b} (deg)", [abs(Z) * 304.8, np.angle(Z, True)]
    ),
    "radians": wide(
        "abs(Z{i}{j})", "arg(Z{i}{j}) (rad)", [abs(Z), np.angle(Z)], UPPER, "omega", OMEGA.ravel()
    ),
    "long": long(["frequency", "row", "column", "resistance", "reactance"], [Z.real, Z.imag], "AB"),
    "long from 0": long(
        ["f", "i", "j", "real (ohm/km)", "imag (ohm/km)"], [Z.real * 1e3, Z.imag * 1e3], (0, 1)
    ),
    "complex": long(["f", "from", "to", "Z (ohm/m)"], [Z]),
}


@pytest.mark.parametrize("saved", ["csv", "european", "utf-16", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_tables_as_people_save_them(tmp_path, layout, saved):
    rows = [["Exported impedance"], *LAYOUTS[layout]]
    rows = [[str(x).strip("()") if isinstance(x, complex) else x for x in row] for row in rows]
    path = tmp_path / ("z.xlsx" if saved == "xlsx" else "z.csv")
    if saved == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        delimiter = {"csv": ",", "european": ";", "utf-16": "\t"}[saved]
        lines = [delimiter.join(f'"{x}"' if "," in str(x) else str(x) for x in row) for row in rows]
        text = "\r\n".join(lines).replace(".", "," if saved == "european" else ".")
        path.write_text(text, "utf-16" if saved == "utf-16" else "utf-8-sig", newline="")
    found = load_matrices(path, "Z", None)
    np.testing.assert_allclose(found.frequencies, F)
    np.testing.assert_allclose(found.values, Z, rtol=1e-12)


@pytest.mark.parametrize("suffix", ["mat", "npz"])
@pytest.mark.parametrize(
    "variables",
    [
        {"f": F, "Z": Z},
        {"freq": F, "Z": Z.transpose(1, 2, 0)},
        {"omega": OMEGA.ravel(), "R": Z.real, "L": Z.imag / OMEGA},
        {"frequencies": np.r_[0, F], "Zseries": np.tril(Z[[0, 0, 1]]).transpose(1, 2, 0)},
    ],
)
def test_arrays_with_the_frequency_first_or_last(tmp_path, suffix, variables):
    path = tmp_path / f"z.{suffix}"
    savemat(path, variables) if suffix == "mat" else np.savez(path, **variables)
    np.testing.assert_allclose(load_matrices(path, "Z", None).values, Z)


def test_a_line_code_as_opendss_reads_it(tmp_path):
    from dss import DSS

    code = (
        "New Linecode.601 nphases=3 BaseFreq=60 c1=16 c0=7 ! IEEE 13\n"
        "~ rmatrix = (0.3465 | 0.1560 0.3375 | 0.1580 0.1535 0.3414 )\n"
        "more xmatrix=[1.0179 | 0.5017 1.0478 | 0.4236 0.3849 1.0348] units=mi\n"
    )
    (tmp_path / "a.dss").write_text(code)
    for line in ["clear", "new circuit.c", *code.splitlines()]:
        DSS.Text.Command = line
    theirs = DSS.ActiveCircuit.LineCodes
    expected = (theirs.Rmatrix + 1j * theirs.Xmatrix).reshape(3, 3) / 1609.344
    np.testing.assert_allclose(load_matrices(tmp_path / "a.dss", "Z", None).values[0], expected)
    capacitance = load_matrices(tmp_path / "a.dss", "Y", None).values[0].imag / (120 * np.pi)
    assert capacitance.sum() / 3 == pytest.approx(7e-9 / 1609.344)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("z.csv", "a,b\n1,2\n", "no row of headings"),
        ("z.csv", "f,G11,C11\n50,1,2\n", "give --quantity Y"),
        ("z.csv", "f,R11 (ohm),X11 (ohm)\n50,1,2\n", "does not convert to ohm/m"),
        ("z.csv", "f,R11 (ohm/m),X11 (ohm/km),R12\n50,1,2,3\n", "its like have several"),
        ("z.csv", "f,|Z11|,angle Z11\n50,1,1.2\n", "deg or rad"),
        ("z.csv", "f,|Z11|\n50,1\n", "without its angle"),
        ("z.csv", "f,R11,X11\n50,1,2\n50,1,3\n", "a second time"),
        ("z.csv", "f,R11,X11\n50,1,n/a\n", "row 2: 'X11' is 'n/a'"),
        ("z.csv", "f,R11,X11\n-50,1,2\n", "out of range"),
        ("z.dss", "new linecode.a nphases=1 rmatrix=[1] xmatrix=[2]", "no unit of length"),
        ("z.dss", "new linecode.a units=km rmatrix=[1] xmatrix=[2]", "does not fit nphases=3"),
        (
            "z.dss",
            "new linecode.a\nnew linecode.b",
            "several line codes .a, b.; choose one with --select",
        ),
        ("z.mat", "junk", "no readable MAT"),
        ("z.npz", "junk", "no readable NPZ"),
        ("z.json", '{"format": 1, "kind": "leakage"}', "holds no Z"),
    ],
)
def test_what_does_not_fit_is_named(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(er.InputError, match=cause):
        load_matrices(tmp_path / name, "Z", None)
