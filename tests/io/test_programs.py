"""The files of PSCAD, ATP, COMSOL and LineCableModels.jl, and the flags that complete them."""

import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import earthreturn as er
from earthreturn.cli import main
from earthreturn.core.conventions import matrix_error
from earthreturn.io.matrices import load_matrices

SAMPLES = Path(__file__).parents[1] / "data" / "programs"
BIPOLE = er.load_case(SAMPLES / "bipole.toml")
F = np.array([50.0, 500.0])
_PARTS = np.random.default_rng(1).uniform(-1, 1, (2, 2, 4, 4))
# Not symmetric, so that a row cannot pass for a column.
Z = 1e-4 * (_PARTS[0] + 1j * _PARTS[1] + (3 + 5j) * np.eye(4))


@pytest.fixture
def read(tmp_path):
    def of_text(text, quantity="Z", units=None, **flags):
        (tmp_path / "theirs").write_text(text, "utf-8")
        return load_matrices(tmp_path / "theirs", quantity, units, **flags)

    return of_text


def against(file, **options):
    return er.compare(BIPOLE, ["integral"], against=file, **options).against


@pytest.mark.parametrize(
    ("name", "quantities", "said"),
    [
        ("sample-pscad.out", "ZY", "phase domain"),
        ("sample-comsol.txt", "Z", "a current of 1 A and 1 m"),
        ("sample-length.xml", "ZY", "per metre"),
        ("sample-quantity.csv", "ZY", "left out 4 rows"),
    ],
)
def test_a_sample_needs_no_flag_and_no_suffix(tmp_path, name, quantities, said):
    shutil.copy(SAMPLES / name, tmp_path / "theirs.dat")
    for quantity in quantities:
        found = load_matrices(tmp_path / "theirs.dat", quantity, None)
        ours = getattr(er.line(BIPOLE.replace(frequencies=found.frequencies)), quantity)
        assert matrix_error(found.values, ours).max() < 1e-8
        assert said in "; ".join(found.remarks)


@pytest.mark.parametrize("name", ["sample_zm.out", "sample_zp.out"])
def test_either_detailed_file_finds_its_partner(tmp_path, name):
    found = against(SAMPLES / name)
    assert found.difference.max() < 1e-8
    assert "sample_zm.out and sample_zp.out" in found.read
    shutil.copy(SAMPLES / name, tmp_path)
    with pytest.raises(er.InputError, match=r"needs sample_z[mp]\.out beside it") as caught:
        against(tmp_path / name)
    assert name not in caught.value.reason


def fortran(value):
    """As E15.9 prints it: 0.123456789E-03, or -.123456789E-03."""
    digits, exponent = f"{abs(value):.8e}".split("e")
    return f"{'-' if value < 0 else '0'}.{digits.replace('.', '')}E{int(exponent) + 1:+03d}"


def block(title, matrix, wrap):
    cells = [[f"{fortran(x.real)},{fortran(x.imag)}" for x in row] for row in matrix]
    lines = ["   ".join(row[n : n + wrap]) for row in cells for n in range(0, len(row), wrap)]
    return f" {title}: \n" + "".join(f"    {line}\n" for line in lines) + "\n"


def report(wrap=4):
    text = "  PSCAD LINE CONSTANTS PROGRAM OUTPUT FILE (*.out)\n\n"
    for frequency, z in zip(F, Z, strict=True):
        heading = f" ------\n  {{}} DATA @ {frequency:12.3f} Hz:\n ------\n\n".format
        text += heading("LOAD FLOW RXB FORMATTED") + "   Resistance  Rsq [Ohms]:  2.61\n"
        text += heading("PHASE DOMAIN") + block("SERIES IMPEDANCE MATRIX (Z) [ohms/m]", z, wrap)
        text += block("SHUNT ADMITTANCE MATRIX (Y) [mhos/m]", z / 1e3, wrap)
        text += block("LONG-LINE CORRECTED SERIES IMPEDANCE MATRIX [ohms]", 9 * z, wrap)
        text += heading("SEQUENCE COMPONENT")
        text += block("SEQUENCE IMPEDANCE MATRIX (Zsq) [ohms/m]", 2 * z, wrap)
    return text


@pytest.mark.parametrize("wrap", [4, 3, 1])
def test_pscad_s_report_gives_only_its_phase_domain(read, wrap):
    found = read(report(wrap))
    assert list(found.frequencies) == list(F)
    assert 0 < matrix_error(found.values, Z).max() <= found.rounding < 1e-8
    for skipped in ("load flow", "long-line corrected", "sequence component"):
        assert skipped in found.remarks[-1]
    np.testing.assert_allclose(read(report(wrap), "Y").values, Z / 1e3, 1e-8)


def test_a_report_that_is_cut_within_its_matrix_is_refused(read):
    text = report()
    for end in range(text.index("SERIES"), text.index("SHUNT") - 4, 3):
        if text[:end].count(",") > 1:  # Its first cell alone is a whole matrix.
            with pytest.raises(er.InputError, match=r"cut short|not a number"):
                read(text[:end])


def detailed(folder, name, values, wrap=99):
    lines = ["  LOG10(FN)  FN  Calc."]
    for frequency, matrix in zip(F, values, strict=True):
        cells = [fortran(x) for x in (np.log10(frequency), frequency, *matrix.ravel())]
        lines += ["  ".join(cells[n : n + wrap]) for n in range(0, len(cells), wrap)]
    (folder / name).write_text("\n".join(lines).replace("E-142", "-142") + "\n")


@pytest.mark.parametrize("wrap", [99, 5])
def test_detailed_files_row_by_row_and_with_tiny_numbers(tmp_path, wrap):
    y = Z.copy()
    y[:, 0, 3] = 0.159e-142
    detailed(tmp_path, "Lazy_YM.OUT", abs(y), wrap)
    detailed(tmp_path, "Lazy_yp.out", np.angle(y, deg=True), wrap)
    detailed(tmp_path, "Lazy_zm.out", 2 * abs(y), wrap)
    found = load_matrices(tmp_path / "Lazy_zm.out", "Y", None)
    np.testing.assert_allclose(found.values, y, 2e-8)
    assert matrix_error(found.values, y).max() <= found.rounding < 2e-8


@pytest.mark.parametrize(
    ("kept", "cause"), [(-2, "lacks its exponent"), (-17, "not a whole matrix"), (-103, "differ")]
)
def test_a_detailed_file_that_is_cut_is_refused(tmp_path, kept, cause):
    shutil.copy(SAMPLES / "sample_zm.out", tmp_path)
    text = (SAMPLES / "sample_zp.out").read_text()
    (tmp_path / "sample_zp.out").write_text(text[: max(kept, text.rindex("\n  2.6") - len(text))])
    with pytest.raises(er.InputError, match=cause):
        against(tmp_path / "sample_zm.out")


# ATP's values for the 7th case of CABLE PARAMETERS in its benchmark DC-28, from tapioco71/gemtp.
DC_28 = """\
C  PI-EQUIVALENT MODEL WITH LENGTH= 0.100E+04(M)
$VINTAGE, 1
 1                          2.96433904E+01  1.01799070E+00  5.95391119E-02
 2                          5.88726509E+00  8.18962579E-01 -5.95391119E-02
                            5.88726509E+00  8.18962579E-01  7.31366522E-02
$VINTAGE, 0
"""


def test_atp_s_own_pi_section_is_that_of_its_cable(read):
    rings = [
        {"radius": 0.008, "eps_r": 1},
        {"name": "core", "radius": 0.01, "resistivity": 3e-8},
        {"radius": 0.027, "eps_r": 1.063},
        {"name": "sheath", "radius": 0.03, "resistivity": 3e-8},
        {"radius": 0.031, "eps_r": 1.1},
    ]
    cables = [{"name": "A", "design": "d", "x": 0, "depth": -0.9}]
    ours = er.line(er.Case([er.Layer(1e-8)], 1e7, cables, {"d": {"rings": rings}}))
    z, y = (read(DC_28, quantity, frequencies=(1e7,)).values for quantity in "ZY")
    np.testing.assert_allclose(z.real, ours.Z.real, 1e-3)
    np.testing.assert_allclose(z.imag, ours.Z.imag, 1e-3)
    np.testing.assert_allclose(y.imag, ours.Y.imag, 1e-3)
    with pytest.raises(er.InputError, match="give the --frequency that"):
        read(DC_28)


# R, L and C of four phases, in values that fill a field of six columns.
RLC = np.round(np.abs(Z[0] + Z[0].T)[..., None] * [9e3, 2e4, 5e2] + 10, 3)


def cards(vintage, scale=1, node="IN"):
    lines = []
    for i in range(4):
        form, each = ("{:16.8E}", 1) if vintage else ("{:6.3f}", 3)
        cells = ["".join(map(form.format, scale * RLC[i, j])) for j in range(i + 1)]
        for n in range(0, i + 1, each):
            start = "" if n else f"{i + 1:2}{node + str(i):6}OUT{i}"
            lines.append(f"{start:26}" + "".join(cells[n : n + each]))
    return f"$VINTAGE, {vintage}\n" + "\n".join(lines) + "\n$VINTAGE, -1,\n"


@pytest.mark.parametrize("vintage", [0, 1])
def test_cards_of_either_width_and_in_either_units(read, vintage):
    r, l_or_x, c_or_b = np.moveaxis(RLC, 2, 0) / 2000
    flags = {"length": 2000, "frequencies": (50,)}
    found = read(cards(vintage), **flags)
    np.testing.assert_allclose(found.values[0], r + 0.1j * np.pi * l_or_x)
    assert 1e-5 < found.rounding < 1e-4 if vintage == 0 else 0 < found.rounding < 1e-8
    c = read(cards(vintage), "Y", **flags).values[0].imag / (100 * np.pi)
    np.testing.assert_allclose(c, 1e-6 * c_or_b)

    text = f"$UNITS,  60.,  60.\n{cards(vintage)}$UNITS, -1., -1., {{ as before\n"
    found = read(text, length=2000)
    assert list(found.frequencies) == [60]
    np.testing.assert_allclose(found.values[0], r + 1j * l_or_x)
    np.testing.assert_allclose(read(text, "Y", length=2000).values[0].imag, 1e-6 * c_or_b)


def test_copies_of_a_section_are_named_and_unlike_ones_need_a_choice(read):
    flags = {"length": 1, "frequencies": (50,)}
    copy = " 1OUT0  END0  IN0   OUT0\n" + "".join(f" {n}OUT{n}  END{n}\n" for n in (2, 3, 4))
    text = "  IN3                          1.0000000E-01\n" + cards(1) + copy + cards(1, node="A")
    remarks = read(text, **flags).remarks
    assert {"left out 2 repeated sections", "left out row 1: other cards"} <= set(remarks)
    text += cards(1, 2, "B")
    with pytest.raises(er.InputError, match=r"several pi sections \(1, 2\).*--select"):
        read(text, **flags)
    np.testing.assert_allclose(read(text, select="2", **flags).values[0].real, 2 * RLC[..., 0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (cards(1), "give the --length and the one --frequency"),
        (DC_28[: DC_28.rindex("   5.887")], "ends within a pi section"),
        (DC_28[: DC_28.rindex("E-02")], "lacks its exponent"),
        (DC_28[: DC_28.rindex("  7.31")], "cut short"),
        (DC_28[: DC_28.index("E+01")], "cut short"),
        (cards(0)[: cards(0).rindex("\n$") - 2], "cut short"),
        (DC_28.replace(" 2   ", " 3   "), "phase 3 does not follow"),
        (DC_28.replace("1.01799070", "1.0179907x"), "row 3: .* is no number"),
        (cards(1).replace("$VINTAGE, 1\n", ""), "VINTAGE, 0"),
        ("$PI, 0.5,\n" + DC_28, "PI with 0.5 is not read"),
        ("$VINTAGE, 1\n-1A1    A2                 2.9E-05 2.2E+02\n", "modal form"),
        ("BEGIN NEW DATA CASE\n" + DC_28, "whole data case"),
    ],
)
def test_cards_that_cannot_be_read_are_refused(read, text, cause):
    with pytest.raises(er.InputError, match=cause):
        read(text)


def comsol(headings, gap="      "):
    rows = [
        [f"{f}", *(f"{x.real:.15E}{x.imag:+.15E}i" for x in z[:, 0])]
        for f, z in zip(F, Z, strict=True)
    ]
    lines = [gap.join(cells) for cells in (["Model:", "pair.mph"], headings, *rows)]
    return "% " + "\n% ".join(lines[:2]) + "\n" + "\n".join(lines[2:]) + "\n"


@pytest.mark.parametrize("gap", ["      ", ",", "\t"])
def test_comsol_s_volts_for_a_given_length(read, gap):
    text = comsol(["freq (Hz)", "v11 (V)", "v21 (mV)", "V31", "single coil voltage (V)"], gap)
    found = read(text, length=2)
    np.testing.assert_allclose(found.values[:, :, 0], Z[:, :3, 0] * [0.5, 0.5e-3, 0.5])
    assert "ignored the columns 'single coil voltage (V)'" in found.remarks
    assert found.rounding == 0


def test_columns_are_named_by_a_flag_and_keep_their_units(read):
    coils = [
        "rho=100, eps=1, mf.VCoil_1 (mV)",
        "data1(mf.VCoil_2) (mV)",
        "data2(mf.VCoil_3)",
        "loss",
    ]
    text = comsol(["freq (kHz)", *coils])
    with pytest.raises(er.InputError, match="--columns"):
        read(text)
    found = read(text, columns=("f", "Z11", "Z21", "Z31", "skip"))
    np.testing.assert_allclose(found.frequencies, 1e3 * F)
    np.testing.assert_allclose(found.values[:, :, 0], Z[:, :3, 0] / 1e3)
    with pytest.raises(er.InputError, match="has 5 columns, but --columns names 2"):
        read(text, columns=("f", "Z11"))
    with pytest.raises(er.InputError, match="'Impedanz' means nothing"):
        read(text, columns=("f", "Impedanz", "-", "-", "-"))


def test_a_table_that_is_cut_within_a_complex_cell_is_refused(read):
    with pytest.raises(er.InputError, match="cut short"):
        read((SAMPLES / "sample-comsol.txt").read_text()[:-20])


def test_a_last_number_that_may_be_cut_is_named(read):
    text = (SAMPLES / "sample-quantity.csv").read_text()
    assert "may be cut" in read(text[:-2], "Y").remarks[-2]
    assert "may be cut" not in str(read(text[:-1], "Y").remarks)


def test_bare_totals_need_every_flag(read):
    flags = {"columns": ("R11 (ohm)", "L11 (mH)"), "frequencies": (500, 50), "length": 100}
    found = read("3 1\n2 4\n", **flags)
    np.testing.assert_allclose(found.values.ravel(), [0.02 + 0.004j * np.pi, 0.03 + 0.01j * np.pi])
    for name, flag in (("columns",) * 2, ("frequencies", "frequency"), ("length",) * 2):
        with pytest.raises(er.InputError, match=f"--{flag}"):
            read("3 1\n2 4\n", **{key: x for key, x in flags.items() if key != name})
    with pytest.raises(er.InputError, match="--frequency 2 times, not 1"):
        read("3 1\n2 4\n", **flags | {"frequencies": (50,)})


def test_one_source_of_several(read):
    text = (
        "# Units: frequency in Hz; Z in ohm/km and Y in S/m, per unit length\n"
        "source,frequency_hz,quantity,row,column,real,imaginary\n"
        "analytical,50,Z,1,1,1,2\nanalytical,50,Y,1,1,3,4\nfem,60,Z,1,1,5,6\nfem,60,Y,1,1,7,8\n"
    )
    with pytest.raises(er.InputError, match=r"sources \(analytical, fem\).*--select"):
        read(text)
    with pytest.raises(er.InputError, match="did you mean 'fem'"):
        read(text, select="fme")
    assert read(text, select="FEM").values == pytest.approx(5e-3 + 6e-3j)
    assert read(text, "Y", select="analytical").values == pytest.approx(3 + 4j)


def test_a_source_or_quantity_is_the_same_in_any_letter_case(read):
    text = (SAMPLES / "sample-quantity.csv").read_text()
    retyped = read(text.replace("fem,50,Z,1,1", "FEM.,50,z,1,1"))
    np.testing.assert_array_equal(retyped.values, read(text).values)


def test_terminals_name_the_rows(read):
    heading = "frequency_hz,response_terminal,basis_terminal,real_ohm_per_m,imaginary_ohm_per_m\n"
    found = read(heading + "1,cable:1:core,cable:1:core,1,2\n1,cable:2:core,cable:1:core,3,4\n")
    assert found.labels == ("cable:1:core", "cable:2:core")
    assert found.values[0, 1, 0] == 3 + 4j


def test_one_line_code_of_many(read):
    text = "".join(
        f"New LineCode.{name} nphases=1 units=m rmatrix=[{r}] xmatrix=[0.75]\n"
        for name, r in ((601, 0.25), ("Cable", 0.5))
    )
    found = read(text, select="Cable")
    assert found.values == 0.5 + 0.75j
    assert found.rounding == pytest.approx(0.005 * 2**0.5 / abs(0.5 + 0.75j))
    assert "took the line code cable, and not 601" in found.remarks


def test_one_worksheet_or_variable_of_several(tmp_path):
    book = openpyxl.Workbook()
    for name, value in (("old", 1), ("new", 2)):
        sheet = book.create_sheet(name)
        sheet.append(["f", "R11", "X11"])
        sheet.append([50, value, 3])
    book.save(tmp_path / "book")
    savemat(tmp_path / "mat", {"f": 50, "Z": 1 + 3j, "Znew": 2 + 3j}, appendmat=False)
    with pytest.raises(er.InputError, match="--select"):
        load_matrices(tmp_path / "book", "Z", None)
    assert load_matrices(tmp_path / "book", "Z", None, select="new").values == 2 + 3j
    assert load_matrices(tmp_path / "mat", "Z", None, select="Znew").values == 2 + 3j


@pytest.mark.parametrize("save", [np.save, lambda file, z: np.savez(file, Z=z)])
def test_an_array_takes_its_frequencies_in_their_order(tmp_path, save):
    with (tmp_path / "z").open("wb") as file:
        save(file, 800 * er.line(BIPOLE.replace(frequencies=F)).Z[::-1])
    with pytest.raises(er.InputError, match="--frequency"):
        against(tmp_path / "z")
    assert against(tmp_path / "z", frequency=["0.5 kHz", 50], length=800).difference.max() < 1e-12
    assert load_matrices(tmp_path / "z", "Z", None, frequencies=(500, 50)).rounding == 0


def test_a_frequency_picks_among_the_file_s_own():
    assert against(SAMPLES / "sample_zm.out", frequency=500).matrix.shape == (1, 2, 2)
    with pytest.raises(er.InputError, match=r"60 Hz is not among them.*50, 500"):
        against(SAMPLES / "sample_zm.out", frequency=60)


@pytest.mark.parametrize("name", ["sample-pscad.out", "sample-length.xml"])
@pytest.mark.parametrize(("flag", "value"), [("length", 5), ("columns", "f"), ("select", "a")])
def test_a_flag_with_no_effect_is_refused(name, flag, value):
    with pytest.raises(er.InputError, match=f"--{flag} has no effect"):
        against(SAMPLES / name, **{flag: value})
    with pytest.raises(er.InputError, match=f"{flag}: .*give `against` too"):
        er.compare(BIPOLE, **{flag: value})


@pytest.mark.parametrize("form", ["{:.4f}", "{:.3e}", "{:.4g}", "{:.7g}"])
def test_the_rounding_bounds_the_error_closely(read, form):
    z = 1e3 * Z
    z[:, 0, 0], z[:, 0, 1] = 1 + 1j, 0
    headings = [f"{x}{i + 1}{j + 1} (ohm/km)" for i, j in np.ndindex(4, 4) for x in "RX"]
    rows = [[f, *map(form.format, x.ravel().view(float))] for f, x in zip(F, z, strict=True)]
    found = read("\n".join(",".join(map(str, row)) for row in (["f", *headings], *rows)))
    error = matrix_error(found.values, z / 1e3).max()
    assert error <= found.rounding < 4 * error


def test_the_report_and_a_sweep_carry_the_flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLES / "bipole.toml", tmp_path)
    z = 2000 * er.line(BIPOLE).Z[0, 0]
    Path("z.txt").write_text(f"mine,{z[0]:.12g},{z[1]:.12g}\nold,1+1j,1+1j\n")
    flags = "--length 2km --columns source Z11 Z12 --select mine"
    typed = f"compare bipole.toml --methods integral --against z.txt {flags}"
    assert main(f"{typed} --frequency 50 --max-difference 1e-9 -o z.html".split()) == 0
    page = Path("z.html").read_text("utf-8")
    assert flags in page
    assert "--frequency 50" in page

    options = ["against=z.txt", "length=2km", "columns=source,Z11,Z12", "frequency=50"]
    typed = "sweep bipole.toml --methods integral --vary select=mine,old -o s.json"
    main([*typed.split(), *(f"--option={option}" for option in options)])
    mine, old = er.load_result("s.json").table["difference"]
    assert mine < 1e-9 < 1 < old


def test_results_from_python_carry_the_flags_too(tmp_path):
    np.save(tmp_path / "z.npy", 800 * er.line(BIPOLE.replace(frequencies=F)).Z)
    options = {"against": str(tmp_path / "z.npy"), "length": 800, "frequency": [50, 500]}
    er.save_result(er.compare(BIPOLE, ["integral"], **options), tmp_path / "z.json")
    er.save_result(er.load_result(tmp_path / "z.json"), tmp_path / "z.html")
    page = (tmp_path / "z.html").read_text("utf-8")
    assert "--length 800 --frequency 50.0 --frequency 500.0" in page

    options["methods"] = ["integral"]
    swept = er.sweep(BIPOLE, {"soil[0].resistivity": [100]}, calculation="compare", options=options)
    assert max(swept.table["difference"]) < 1e-9
    er.save_result(swept, tmp_path / "s.html")
    assert "frequency=50.0,500.0" in (tmp_path / "s.html").read_text("utf-8")
