"""The rules that the readers of soundings, matrices and wires share, tried on all three."""

import warnings

import numpy as np
import openpyxl
import pytest

import earthreturn as er
from earthreturn.io.matrices import load_matrices
from earthreturn.io.sheets.numbers import is_number, split_complex, to_number


def sounding(path):
    with warnings.catch_warnings(action="ignore", category=er.AccuracyWarning):
        found = er.load_sounding(path)
    return [found.spacing, found.apparent_resistivity], " ".join(found.notes + found.warnings)


def matrix(path):
    found = load_matrices(path, "Z", None)
    return [found.frequencies, found.values[:, 0, 0].real], " ".join(found.remarks)


def wires(path):
    found, remarks = er.load_wires(er.Drawing(path, 0.005, 0.5))
    return np.transpose([wire.points[1][:2] for wire in found]), " ".join(remarks)


# Each reader's first two headings, their units with factors to SI, and its further columns.
READERS = {
    sounding: (["Spacing", "Resistivity"], ["cm", "kohm m"], [1e-2, 1e3], {}),
    matrix: (["f", "R11"], ["kHz", "ohm/km"], [1e3, 1e-3], {}),
    wires: (["x2", "y2"], ["ft", "ft"], [0.3048, 0.3048], {"x1": 0, "y1": 0}),
}
VALUES = np.array([[50, 250, 1000], [12.34, 12.34, 7.5]])
each_reader = pytest.mark.parametrize("reader", READERS)


def rows_for(reader, written=lambda value: value):
    names, _, _, more = READERS[reader]
    return [[*names, *more], *([*map(written, x), *more.values()] for x in VALUES.T.tolist())]


def text_file(tmp_path, rows, delimiter=","):
    path = tmp_path / "table.csv"
    path.write_text("\n".join(delimiter.join(map(str, row)) for row in rows), "utf-8")
    return path


def book_file(tmp_path, rows, merged=(), change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for span in merged:
        book.active.merge_cells(span)
    change(book)
    book.save(tmp_path / "table.xlsx")
    return tmp_path / "table.xlsx"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.234D-04", 1.234e-4),
        ("0.5d+02", 50),
        ("-.27E-05", -2.7e-6),
        ("0.1234-100", 1.234e-101),
        ("-.123456+03", -123.456),
        ("−1.5e−3", -1.5e-3),
        ("1,234.5", 1234.5),
    ],
)
def test_real_numbers(text, value):
    assert is_number(text)
    assert to_number(text) == value


@pytest.mark.parametrize("text", ["0.5-10", "2024-03", "1+250", "10.250-12", "D5", "nan", "1e", ""])
def test_ranges_dates_and_chainages_are_no_numbers(text):
    assert not is_number(text)


@pytest.mark.parametrize(
    "text", ["1.5e-4-2e+1j", "(1.5D-04 - 20i)", "0.00015-j20", "1.5E-4 - i*20", ".15e-3+-20.i"]
)
def test_complex_numbers(text):
    assert [to_number(part) for part in split_complex(text)] == [1.5e-4, -20]


@each_reader
@pytest.mark.parametrize("delimiter", [",", ";", "\t", "   "])
@pytest.mark.parametrize("letter", ["D", "d", ""])
def test_fortrans_exponents(tmp_path, reader, delimiter, letter):
    rows = rows_for(reader, lambda value: f"{value:.3E}".replace("E", letter))
    np.testing.assert_allclose(reader(text_file(tmp_path, rows, delimiter))[0], VALUES)


@each_reader
@pytest.mark.parametrize(
    "form", ["{} ({})", "{}[{}]", "{} in {}", "{}_{}", "{}\uff08{}\uff09", "row", "cell"]
)
def test_the_places_of_a_unit(tmp_path, reader, form):
    _, units, factors, _ = READERS[reader]
    rows = rows_for(reader)
    if form == "row":
        rows.insert(1, units)
    else:
        for row in rows[1:] if form == "cell" else rows[:1]:
            row[:2] = map(form.replace("cell", "{} {}").format, row, units)
    np.testing.assert_allclose(reader(text_file(tmp_path, rows))[0], VALUES * np.c_[factors])


@each_reader
def test_two_units_for_one_column_are_refused(tmp_path, reader):
    rows = rows_for(reader)
    rows[0][0] += f" ({READERS[reader][1][0]})"
    rows[2][0] = "250 Hz" if reader is matrix else "250 m"
    with pytest.raises(er.InputError, match="row 3"):
        reader(text_file(tmp_path, rows))


@pytest.mark.parametrize(
    ("reader", "title", "factors"),
    [
        (sounding, "Distances in feet", [0.3048, 1]),
        (wires, "All dimensions are in feet", [0.3048, 0.3048]),
        (matrix, "Series impedance [ohm/km]; C in nF/km", [1, 1e-3]),
        (matrix, "Frequency in kHz", [1e3, 1]),
    ],
)
def test_a_unit_in_a_title(tmp_path, reader, title, factors):
    found, _ = reader(text_file(tmp_path, [[title], *rows_for(reader)]))
    np.testing.assert_allclose(found, VALUES * np.c_[factors])


@each_reader
@pytest.mark.parametrize(
    "row", [["Total", 32.18], ["Mittelwert:", 10.7], ["# 20", 3], ["Checked by AB"]]
)
def test_a_row_that_is_no_data_is_named(tmp_path, reader, row):
    found, said = reader(text_file(tmp_path, [*rows_for(reader), row]))
    np.testing.assert_allclose(found, VALUES)
    assert "left out row 5" in said


@each_reader
@pytest.mark.parametrize("cell", ["n/a", "#REF!", "about 12", "12-", "12 or so"])
def test_a_faulty_number_is_refused(tmp_path, reader, cell):
    rows = rows_for(reader)
    rows[1][1] = cell
    with pytest.raises(er.InputError, match=f"row 2: .*{cell}"):
        reader(text_file(tmp_path, rows))


@each_reader
def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path, reader):
    path = book_file(tmp_path, [["Survey"], *rows_for(reader)], ["A1:D1", "B3:B4"])
    np.testing.assert_allclose(reader(path)[0], VALUES)


@each_reader
def test_cells_that_are_merged_to_be_larger_count_once(tmp_path, reader):
    wide = [[x for cell in row for x in (cell, None)] for row in rows_for(reader)]
    spans = [f"{a}{n}:{b}{n + 1}" for a, b in ("AB", "CD", "EF", "GH") for n in (1, 3, 5, 7)]
    path = book_file(tmp_path, [x for row in wide for x in (row, [])], spans)
    np.testing.assert_allclose(reader(path)[0], VALUES)


@each_reader
def test_a_hidden_sheet_gives_way_and_a_hidden_row_is_named(tmp_path, reader):
    def hide(book):
        book.active.row_dimensions[3].hidden = True
        old = book.copy_worksheet(book.active)
        old.title, old.sheet_state, old["B2"] = "old", "hidden", 9

    found, said = reader(book_file(tmp_path, rows_for(reader), change=hide))
    np.testing.assert_allclose(found, VALUES)
    assert "the hidden sheet 'old'" in said
    assert "read the hidden row 3" in said


@pytest.mark.parametrize("reader", [matrix, wires])
def test_a_second_table_is_not_read_under_the_first_headings(tmp_path, reader):
    rows = rows_for(reader)
    swapped = [[row[1], row[0], *row[2:]] for row in rows]
    with pytest.raises(er.InputError, match="row 5 starts a second table"):
        reader(text_file(tmp_path, rows + swapped))
    with pytest.raises(er.InputError, match="row 5 gives units"):
        reader(text_file(tmp_path, [*rows, READERS[reader][1], rows[1]]))


def test_spaces_do_not_shift_a_row_that_lacks_a_cell(tmp_path):
    with pytest.raises(er.InputError, match="row 3 has 2 cells"):
        matrix(text_file(tmp_path, [["f", "R11", "X11"], [50, 1, 2], [60, 3]], " "))


LONG = [
    ["frequency", "row", "column", "R (ohm/km)", "X (ohm/km)"],
    [50, "core", "Core", 0.1, 0.7],
    ["", "", "sheath", 0.05, 0.5],
    ["", "sheath", "sheath", 0.2, 0.6],
]


@pytest.mark.parametrize("is_merged", [True, False])
def test_a_long_table_may_give_its_frequency_once(tmp_path, is_merged):
    path = book_file(tmp_path, LONG, ["A2:A4", "B2:B3"]) if is_merged else text_file(tmp_path, LONG)
    found = load_matrices(path, "Z", None)
    expected = [[[0.1 + 0.7j, 0.05 + 0.5j], [0.05 + 0.5j, 0.2 + 0.6j]]]
    np.testing.assert_allclose(found.values * 1e3, expected)
    assert found.labels == ("core", "sheath")


@pytest.mark.parametrize(
    "text",
    [
        "f,Z11 (ohm/km),\n,Re,Im\n50,0.1,0.7",
        "f,Impedance (ohm/km),\nf,R11,X11\n50,0.1,0.7",
        "f,Resistance (R),Reactance (X)\nHz,ohm/km,ohm/km\n50,0.1,0.7",
        "f;Z11 (ohm/km)\n50;0,1+0,7i",
        "% Model: pair\n% freq (Hz)    Z11 (ohm/m)\n50    1.0E-04+7.0E-04i",
        "f;Re(Z(1,1)) [ohm/km];Im(Z(1,1)) [ohm/km]\n50;0.1;0.7",
        "f,R11,X11,Unit\n50,0.1,0.7,ohm/km",
        "f,R11,X11\n0.5D+02,0.1D-03,0.7D-03",
    ],
)
def test_ways_to_head_one_impedance(tmp_path, text):
    found = load_matrices(text_file(tmp_path, [[text]]), "Z", None)
    np.testing.assert_allclose([*found.frequencies, *found.values.ravel()], [50, 1e-4 + 7e-4j])


@pytest.mark.parametrize("heading", ["L (mH)", "L (H)", "X (m)", "X11 (-)", "X11 (ohm/km) (x10)"])
def test_what_stands_in_brackets_is_not_passed_over(tmp_path, heading):
    with pytest.raises(er.InputError, match="unit"):
        matrix(text_file(tmp_path, [["f", "R (ohm/km)", heading], [50, 1, 2]]))


LAYERED = [
    ["name", "x1", "y1", "x2", "y2", "depth1", "depth2", "layer"],
    ["Max Farm tie", 0, 0, 10, 0, 0.5, 0.5, "Earth"],
    ["#2 AWG", 10, 0, 10, 10, 0.5, 0.5, "EARTH."],
    ["rail", 0, 0, 0, 10, 0.5, 0.5, "Fence"],
]


def test_the_layers_of_a_table_are_chosen_as_those_of_a_drawing(tmp_path):
    path = text_file(tmp_path, LAYERED)
    with pytest.raises(er.InputError, match=r"several layers; choose `layers` from: Earth, Fence"):
        er.load_wires(er.Drawing(path, 0.005))
    found, remarks = er.load_wires(er.Drawing(path, 0.005, layers="earth"))
    assert [wire.name for wire in found] == ["Max Farm tie", "#2 AWG"]
    assert "left out row 4: the layer 'Fence'" in remarks[0]


def test_a_wire_with_no_layer_is_not_dropped(tmp_path):
    path = text_file(tmp_path, [*LAYERED[:3], LAYERED[3][:-1]])
    with pytest.raises(er.InputError, match="row 4 has no layer"):
        er.load_wires(er.Drawing(path, 0.005, layers="Earth"))


def test_a_merged_layer_and_a_merged_depth_hold_for_all_their_cells(tmp_path):
    path = book_file(tmp_path, LAYERED, ["H2:H4", "F2:G4"])
    found, _ = er.load_wires(er.Drawing(path, 0.005, layers="Earth"))
    assert [[point[2] for point in wire.points] for wire in found] == [[0.5, 0.5]] * 3


def test_units_take_the_place_of_the_coordinates_own(tmp_path):
    headings = ["x1 (m)", "y1 (m)", "x2 (m)", "y2 (m)", "depth1 (m)", "depth2 (cm)", "radius (m)"]
    path = text_file(tmp_path, [headings, [0, 0, 100, 0, 1.5, 50, 0.005]])
    (wire,), remarks = er.load_wires(er.Drawing(path, units="ft"))
    np.testing.assert_allclose(wire.points, [[0, 0, 0.4572], [30.48, 0, 0.5]])
    assert wire.radius == 0.005
    assert "in ft as `units` says, and not in its own m" in remarks[0]


def test_what_a_table_of_wires_does_not_use_is_named(tmp_path):
    rows = [["Start", "", "End", "", "depth", "z", "radius"], [*"xyxy"], [0, 0, 9, 0, 1, -2, 0.01]]
    (wire,), remarks = er.load_wires(er.Drawing(text_file(tmp_path, rows), 0.005))
    assert (wire.points, wire.radius) == (((0, 0, 1), (9, 0, 1)), 0.01)
    assert "ignored the columns 'z'" in remarks[0]
    assert "`radius` has no effect" in remarks[0]


def test_a_title_that_only_mentions_feet_asks_for_units(tmp_path):
    with pytest.raises(er.InputError, match=r"row 1: names a unit.*give `units`"):
        wires(text_file(tmp_path, [["Yard of 200 ft"], *rows_for(wires)]))


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (wires, "x1,y1,x2,y2,unit\n0,0,9,0,ft", "column of units with 'ft'"),
        (wires, "x1,y1,x2,y2\n0,0,9,0\nTBD,TBD,TBD,TBD", "row 3: x1 is 'TBD'"),
        (wires, "name,x1,y1,x2,y2\nSur,0,0,9,0\nMedia,0,5,9,5", "'Media' may be a name"),
        (matrix, "Values per km\nf,R11\n50,1", "'R11' has no unit"),
        (matrix, "f,R11,Unit\n50,1,ohm/km\n60,1,ohm/m", "'R11' has no unit"),
    ],
)
def test_what_could_mean_two_things_is_refused(tmp_path, reader, text, cause):
    with pytest.raises(er.InputError, match=cause):
        reader(text_file(tmp_path, [[text]]))
