import numpy as np
import openpyxl
import pytest

import earthreturn as er
from earthreturn import examples

A, RHO = np.array([2.5, 5, 10]), np.array([320.5, 245, 1162])
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]


def read(tmp_path, text, encoding="utf-8", **keys):
    path = tmp_path / "readings.csv"
    path.write_bytes(text.encode(encoding, "replace"))
    return er.load_sounding(path, **keys)


def assert_same(sounding):
    np.testing.assert_allclose(
        [sounding.spacing, sounding.apparent_resistivity], [A, RHO], rtol=1e-9
    )


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "text",
    [
        "Spacing (m),Apparent resistivity (Ω·m)\r\n2.5,320.5\r\n5,245\r\n10,1162\r\n",
        "Site Müller; 3 May\n\nNo;a [m];RHO [OHM "
        "M];note\n1;2,5;320,5;wet\n;;;\n2;5;245;\n3;10;1.162,0;\n",
        "rho_a\tspacing\n320,5\t2,5\n245\t5\n1 162\t10",
        'sep=,\r"a","ρa"\r"2.5","320.5"\r5, 245\r10,"1,162"\r',
        "a (cm)  rho (kohm m)\n250  0.3205\n500  0.245\n1e3  1.162\n",
        "spacing,resistivity\nm,ohm-cm\n2.5,32050\n5,24500\n10,116200\n",
    ],
)
def test_a_sounding_as_people_save_it(tmp_path, text, encoding):
    assert_same(
        read(tmp_path, text.replace("ρ", "rho") if encoding == "cp1252" else text, encoding)
    )


def test_feet_and_resistances_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.create_sheet("notes", 0).append(["nothing here"])
    for row in (
        ["Wenner survey"],
        [],
        [None, "Spacing (ft)", "Resistance (ohm)"],
        *([None, a / 0.3048, rho / (2 * np.pi * a)] for a, rho in zip(A, RHO, strict=True)),
    ):
        book["Sheet"].append(row)
    book.save(tmp_path / "site.xlsx")
    assert_same(er.load_sounding(tmp_path / "site.xlsx"))
    book.copy_worksheet(book["Sheet"])
    book.save(tmp_path / "site.xlsx")
    with pytest.raises(er.InputError, match="both hold readings"):
        er.load_sounding(tmp_path / "site.xlsx")


def test_schlumberger_resistances_use_the_real_mn(tmp_path):
    rows = "".join(
        f"{a},0.5,{rho / (np.pi * (a**2 - 0.25))}\n" for a, rho in zip(A, RHO, strict=True)
    )
    sounding = read(tmp_path, "AB/2,MN/2 (m),R\n" + rows)
    assert (sounding.array, sounding.mn) == ("schlumberger", (1, 1, 1))
    assert_same(sounding)


def test_the_order_of_rows_and_repeats_do_not_change_the_fit():
    sounding = er.load_sounding("example:two-layer-readings")
    twice = er.Sounding(sounding.spacing[::-1] * 2, sounding.apparent_resistivity[::-1] * 2)
    first, second = ([i.value for i in er.fit_soil(s, 2).intervals] for s in (sounding, twice))
    assert first == pytest.approx(second, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no row names"),
        ("1,100\n2,90\n", "no row names"),
        ("a,rho\n", "no readings"),
        ("a,rho\n1,100\n2,\n", "row 3: the column 'rho' is empty"),
        ("a,rho\n1,100\n2,n/a\n", "row 3: .*'n/a'"),
        ("a,rho\n1,100\n2,nan\n", "row 3"),
        ("a,rho\n#DIV/0!,100\n", "row 2: .*'#DIV/0!'"),
        ("a,note,rho\n1,tape in ft,320\n", "row 2: 'tape in ft' names a unit"),
        ("100 feet from the gate\na,R\n1,3\n", "row 1: .*names a unit"),
        ("a,rho\n1,-100\n", "row 2: '-100' must be a positive"),
        ("a,rho\n2,5,320\n", "row 2: .*decimal commas"),
        ("a\trho\n1\t1,250\n", "row 2: '1,250' could have"),
        ("a;rho\n1,5;100\n2.5;90\n", "row 3: .*another decimal mark"),
        ("a,rho,Resistivity\n1,2,3\n", "row 1: 'rho' and 'Resistivity' could both"),
        ("a (kg),rho\n1,2\n", "row 1: .*'kg' does not convert"),
        ("a,rho,R\n1,100,100\n", "row 2: the resistance gives 628.3"),
        ("1,50\na,rho\n2,90\n", "row 1: holds numbers above"),
        ("AB/2,MN,rho\n1,2,90\n", "row 2: mn must be less"),
        ("a,MN,rho\n5,2,90\n", "may be AB/2"),
    ],
)
def test_what_is_ambiguous_names_its_row(tmp_path, text, words):
    with pytest.raises(er.InputError, match=f"readings.csv: .*{words}"):
        read(tmp_path, text)


def test_no_row_is_dropped_in_silence(tmp_path):
    with pytest.warns(er.AccuracyWarning, match="left out row 3"):
        assert read(tmp_path, "a,rho\n1,100\n# 2,95\n3,90\n").spacing == (1, 3)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_case_in_any_encoding_with_crlf(tmp_path, encoding):
    text = (
        examples.path("flat")
        .read_text()
        .replace("resistivity = 100", 'resistivity = "100 ohm·m" # café')
    )
    (tmp_path / "case.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert er.load_case(tmp_path / "case.toml") == er.load_case("example:flat")
