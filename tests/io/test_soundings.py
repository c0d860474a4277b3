"""Soundings in the layouts of field files: what is read, what is refused, and what is said."""

import tracemalloc
import warnings

import numpy as np
import openpyxl
import pytest
from support import DATA

import earthreturn as er
from earthreturn.cli import main

LAYOUTS = DATA / "soundings" / "layouts"
A = np.array([1, 2, 3, 5, 8, 12, 20, 30])
RHO = np.array([396, 374, 333, 240, 151, 113, 102, 101])


def load(path, **keys):
    with warnings.catch_warnings(action="ignore", category=er.AccuracyWarning):
        return er.load_sounding(path, **keys)


@pytest.fixture
def read(tmp_path):
    def read_text(text, **keys):
        (tmp_path / "readings.csv").write_text(text, "utf-8")
        return load(tmp_path / "readings.csv", **keys)

    return read_text


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def check(sounding, spacing, rho, array="wenner"):
    assert sounding.array == array
    np.testing.assert_allclose(sounding.spacing, spacing, rtol=1e-9)
    np.testing.assert_allclose(sounding.apparent_resistivity, rho, rtol=1e-3)


def said(sounding):
    return "\n".join(sounding.notes)


@pytest.mark.parametrize(
    ("name", "spacing", "rho"),
    [
        ("comment-header.txt", A, RHO),
        ("aligned-columns.txt", A, RHO),
        ("electrode-positions.csv", A, RHO),
        ("unit-in-title.csv", A, RHO),
        ("unit-in-column.csv", A, RHO),
        ("portuguese.csv", A, RHO),
        ("two-units.csv", 0.3048 * A, 0.3048 * RHO),
        ("volts-and-amps.csv", [1, 2, 5, 12, 30], [396, 374, 240, 113, 101]),
        ("rounded-resistance.csv", [1, 5, 20, 40, 60], [30, 20, 12.3, 10.8, 10.4]),
        ("probe-depth.csv", [0.5, 1, 2, 4, 8, 16], [100] * 6),
        ("probe-depth-corrected.csv", [0.5, 1, 2, 4, 8, 16], [100] * 6),
    ],
)
def test_files_with_one_meaning_are_read_with_no_warning(name, spacing, rho):
    check(er.load_sounding(LAYOUTS / name), spacing, rho)


@pytest.mark.parametrize("name", ["array-in-title.csv", "pa-heading.csv"])
def test_schlumberger_by_title_or_heading(name):
    with pytest.warns(er.AccuracyWarning, match="no column MN"):
        check(er.load_sounding(LAYOUTS / name), A, RHO, "schlumberger")


@pytest.mark.parametrize("name", ["probe-depth.csv", "probe-depth-corrected.csv"])
def test_buried_probes_in_uniform_soil_give_one_layer(name):
    (layer,) = er.fit_soil(er.load_sounding(LAYOUTS / name)).soil.layers
    assert layer.resistivity == pytest.approx(100, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("electrode-numbers.dat", "is a profile: .* from 3 to 7 m"),
        ("dipole-dipole.csv", "'dipole-dipole'"),
        ("two-sites.csv", "'S1' and 'S2' .* --traverse 'S1'"),
        ("no-header.csv", "--columns spacing=1,resistivity=2"),
    ],
)
def test_files_that_are_refused_by_name(name, words):
    with pytest.raises(er.InputError, match=words):
        er.load_sounding(LAYOUTS / name)


def test_a_row_of_means_is_left_out():
    with pytest.warns(er.AccuracyWarning, match="left out row 10: a mean"):
        check(er.load_sounding(LAYOUTS / "mean-row.csv"), A, RHO)


def test_a_row_that_disagrees_is_named():
    with pytest.warns(er.AccuracyWarning, match="row 5: .*113 Ω·m, not 131"):
        sounding = er.load_sounding(LAYOUTS / "one-row-disagrees.csv")
    check(sounding, [1, 2, 5, 12, 30], [396, 374, 240, 113, 101])


def test_traverses_are_pooled_with_their_spread_and_one_can_be_picked():
    both = er.load_sounding(LAYOUTS / "two-traverses.csv")
    check(both, np.r_[A, A], np.r_[RHO, 1.3 * RHO])
    assert both.traverses == ("N-S",) * 8 + ("E-W",) * 8
    assert "30 % above the lowest" in said(both)
    check(load(LAYOUTS / "two-traverses.csv", traverse="e-w"), A, 1.3 * RHO)
    stacked = LAYOUTS / "stacked-traverses.csv"
    assert "6.2 % at most, at 12 m" in said(er.load_sounding(stacked))
    for name in ("E-W", "Traverse E-W", 2):
        check(load(stacked, traverse=name), [1, 2, 5, 12], [410, 380, 250, 120])


def test_sites_are_pooled_only_on_request():
    one = load(LAYOUTS / "two-sites.csv", traverse="S2")
    check(one, A, 1.15 * RHO)
    assert "Left out: the readings of 'S1'" in said(one)
    assert len(load(LAYOUTS / "two-sites.csv", traverse="all").spacing) == 16


@pytest.mark.parametrize(
    "columns",
    ["spacing=1,resistivity=2", "a,rho", ["spacing", "resistivity"], {"spacing": 1, "rho": 2}],
)
def test_columns_with_no_headings(columns):
    check(er.load_sounding(LAYOUTS / "no-header.csv", columns=columns), A, RHO)


@pytest.mark.parametrize(
    "headings",
    [
        "Separación de electrodos (m);Resistividad aparente (Ω·m)",
        "Distancia a [metros];Resistividad (ohm/m)",
        "Écartement (m);Résistivité apparente (ohm.m)",
        "Elektrodenabstand a in m;Scheinbarer spez. Widerstand in Ohm m",
        "Abstand [m];spezifischer Erdwiderstand ρE [Ωm]",
        "ESPAÇAMENTO (M);RESISTIVIDADE (OHM.M)",
        "a_m;rho_a_ohm_m",
        "Pin spacing, a (m);App. Res. (Ohm-m)",
        "Spacing (a);Ra (ohm m)",
        "a, m;ρₐ, Ω·m",
        "Spacing;Resistivity\n(m);(ohm m)",
    ],
)
def test_headings_in_five_languages(read, headings):
    check(read(f"{headings}\n1,5;100\n3;80\n"), [1.5, 3], [100, 80])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Spacing in feet\na,rho\n10,100\n20,80", {}),
        ("a,rho\n10,100\n20,80\nAll distances are in ft", {}),
        ("a,unit,rho\n10,ft,100\n6.096,m,80", {}),
        ("a ('),rho\n10,100\n20,80", {}),
        ("Site,a (ft),ρ = 2πaR\nMax Farm,10,100\nMax Farm,20,80", {}),
        ("a (ft),V,Voltage unit,I (mA)\n10,5.2216,V,1000\n20,2088.6,mV,1000", {}),
        ("Resistance in kohm.\na (ft),R\n10,0.0052216\n20,0.0020886", {}),
        ("a (ft),R,Multiplier\n10,0.52216,10\n20,2.0886,1", {"columns": "multiplier=3"}),
        ("a,rho\n10 ft,100\n20ft,80", {}),
        ("a,rho\n10,10000\n20,8000", {"units": "ft,ohm-cm"}),
        ("a (m),rho\n10,100\n20,80", {"units": {"spacing": "ft"}}),
        ("Tape (ft),Meter,Other\n10,100,1\n20,80,1", {"columns": "spacing=1,resistivity=2"}),
        ("Tape (ft),Meter\n10,100\n20,80", {"columns": "spacing=tape,resistivity=Meter"}),
        ("Spacing (ft) Apparent resistivity (ohm m) I (mA)\n10 100 5\n20 80 5", {}),
        ("a (ft),rho,rho error (%),rho calc\n10,100,2,99\n20,80,3,81", {}),
        ("a (ft),R,rho\n10,,100\n20,,80", {}),
        ("Point,a (ft),rho\n1,10,100\n2,20,80", {}),
        ("N,a (ft),rho\n1,10,100\n2,20,80", {}),
        ("a (ft),rho\n10,100\nPage 2\na (ft),rho\n20,80", {}),
        ("a (ft),Depth (ft),rho\n10,7.5,100\n20,15,80", {}),
        ("a (ft),rho\n10,100\n20,80\nAverage,90", {}),
    ],
)
def test_ways_to_write_one_sounding_in_feet(read, text, keys):
    check(read(text, **keys), [3.048, 6.096], [100, 80])


@pytest.mark.parametrize(
    "text",
    [
        "a,rho N-S,rho E-W,Mean rho\n1,100,110,105\n2,80,90,85",
        "a,Resistivity (ohm m),\n,N-S,E-W\n1,100,110\n2,80,90",
        "a,R1,R2\n1,15.915,17.507\n2,6.366,7.162",
        "a,Rho (N-S),Rho (E-W)\n1,100,110\n2,80,90",
        "Direction,a,rho\nNS,1,100\n,2,80\nEW,1,110\n,2,90",
        "Site,Traverse,a,rho\nX,1,1,100\nX,1,2,80\nX,2,1,110\nX,2,2,90",
        "Site 4\nTraverse 1\na,rho\n1,100\n2,80\nTraverse 2\n1,110\n2,90",
        "a,rho\nN-S\n1,100\n2,80\nE-W\n1,110\n2,90",
    ],
)
def test_ways_to_write_two_traverses(read, text):
    check(read(text), [1, 2, 1, 2], [100, 80, 110, 90])
    check(read(text, traverse=2), [1, 2], [110, 90])


@pytest.mark.parametrize(
    "text",
    [
        "a,rho site 1,rho site 2\n1,100,110\n2,80,90",
        "a,Resistivity Oakham,Resistivity Thorpe\n1,100,110\n2,80,90",
        "Oakham\na,rho\n1,100\n2,80\nThorpe\na,rho\n1,110\n2,90",
        "Site 1, N-S\na,rho\n1,100\n2,80\nSite 2, E-W\na,rho\n1,110\n2,90",
        "a,rho\n1,100\n2,80\na,rho\n1,110\n2,90",
        "Site,Point,a,rho\nX,1,1,100\nX,2,2,80\nY,1,1,110\nY,2,2,90",
        "SEV,a,rho\n1,1,100\n2,1,110\n1,2,80\n2,2,90",
        "Name,a,rho\nOakham,1,100\nOakham,2,80\nThorpe,1,110\nThorpe,2,90",
    ],
)
def test_ways_to_write_two_sites(read, text):
    with pytest.raises(er.InputError, match="may be different sites"):
        read(text)
    check(read(text, traverse=2), [1, 2], [110, 90])


def test_a_second_pass_with_no_name_is_not_pooled_in_silence(read):
    sounding = read("a,rho\n1,100\n2,80\n4,60\n\n1,200\n2,160\n4,120")
    assert "100 % apart, and are pooled as one site" in sounding.warnings[0]


def test_two_named_tables_with_no_spacing_in_common_are_two_sites(read):
    with pytest.raises(er.InputError, match="'Oakham' and 'Thorpe'"):
        read("Oakham\na,rho\n1,100\n2,80\nThorpe\na,rho\n3,110\n4,90")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Line,a,rho\n1,1,100\n1,2,90\n2,1,300\n2,2,250", "may be different sites"),
        ("Distance (m),rho\n5,100\n10,90", "not as the distance along a profile"),
        ("a,b,R\n5,0.5,10", "'b' is taken as the probes' depth"),
        ("a,V,I\n5,100,10", "--units mV,A"),
    ],
)
def test_a_likely_meaning_is_taken_with_a_warning(read, text, words):
    assert words in read(text).warnings[0]


def test_a_gap_in_one_traverse_is_named(read):
    sounding = read("a,rho N-S,rho E-W\n1,100,110\n2,80,\n")
    check(sounding, [1, 2, 1], [100, 80, 110])
    assert "row 3 of 'rho E-W': no reading" in said(sounding)


def test_probe_depth_by_wenners_formula(read):
    a, b = np.array([0.5, 2]), 0.3
    rho = 4 * np.pi * a * 10 / (1 + 2 * a / np.hypot(a, 2 * b) - a / np.hypot(a, b))
    check(read("Probe depth: 30 cm\na,R\n0.5,10\n2,10"), a, rho)
    check(read("a (m),b (cm),R\n0.5,30,10\n2,,10"), a, rho)
    check(read("a,Electrode depth,R,rho\n0.5,0.3,10,31.416\n2,0.3,10,125.66"), a, rho)


def test_positions_give_the_true_geometry(read):
    sounding = read("C1,P1,P2,C2,R\n-5,-1,1,5,2\n10,1,-1,-10,1")
    check(sounding, [5, 10], [np.pi * 24, np.pi * 99 / 2], "schlumberger")
    assert sounding.mn == (2, 2)
    electrodes = "".join(f"{x} 0\n" for x in (0, 3, 4, 5, 6, 9))
    numbered = read(f"6\n# x z\n{electrodes}2\n# a b m n rhoa\n2 5 3 4 100\n1 6 2 5 80\n0\n")
    check(numbered, [1, 3], [100, 80])


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("A,B,M,N,rho\n0,1,2,3,100", {}, "row 2: .*dipole-dipole"),
        ("A,B,M,N,rho\n0,9,1,2,100", {}, "row 2: .*off the middle"),
        ("x,a,rho\n0,5,100\n5,5,90", {}, "is a profile"),
        ("a,n,rho\n2,1,100\n2,2,90", {}, "dipole-dipole .*--array schlumberger"),
        ("Pole-dipole\na,rho\n2,100", {}, "'pole-dipole'"),
        ("Wenner\nAB/2,rho\n3,100", {}, "--array wenner"),
        ("a,V (mV),I\n1,100,5", {}, "'I' has no unit.*--units current="),
        ("AB/2 (ft),MN,rho\n10,1,5", {}, "'MN' has no unit"),
        ("a (m),unit,rho\n1,ft,5", {}, "row 2: .*ft and m"),
        ("a,unit,rho\n1,paces,5", {}, "row 2: 'paces' is not a known unit"),
        ("a,R,Multiplier\n1,2,10", {}, "--columns multiplier=3"),
        ("a,Resistivity (ohm)\n1,5", {}, "does not convert"),
        ("a,rho kiloohm-furlong\n1,5", {}, "does not convert"),
        ("a rho err\n1 100 2\n2 3\n", {}, "row 3: has 2 cells"),
        ('a,rho,note\n1,100,"wet\n2,90,\n3,80,', {}, "row 2: a quote is not closed"),
        ("a,rho\n1,1e999", {}, "row 2: .*out of range"),
        ("a,rho\n1,100\n2x,90x\n3,80", {}, "row 3: .*'2x'"),
        ("a (m),rho\n1,5", {"units": "ft"}, "--units spacing='ft'"),
        ("a,rho\n1,5", {"units": "spacing=ohm"}, "no unit of the spacing"),
        ("a,rho\n1,5", {"units": "resistance=kohm"}, "--units names the resistance"),
        ("a,rho\n1,5", {"columns": "spacng=1"}, "did you mean 'spacing'"),
        ("a,rho\n1,5", {"columns": "spacing=1,rho=1"}, "two roles"),
        ("a,rho\n1,5", {"columns": "spacing=1,rho=7"}, "number 7 is empty"),
        ("a,rho N-S,rho E-W\n1,5,6", {"traverse": "up"}, "one of: 'N-S', 'E-W'"),
    ],
)
def test_a_doubt_names_its_cause(read, text, keys, words):
    with pytest.raises(er.InputError, match=words):
        read(text, **keys)


def test_a_factor_that_belies_the_spacings_gives_a_warning(read):
    sounding = read("AB,MN,K,R\n10,2,155.5,1\n20,2,626.7,1")
    assert "times the geometric factor" in sounding.warnings[0]


def test_formulas_with_no_stored_value_are_named(tmp_path):
    rows = [["a", "rho"], [1, 100], [2, 80], ["=A3*2", "=B3-10"]]
    with pytest.raises(er.InputError, match=r"row 4: .*formula '=A3\*2' with no stored value"):
        er.load_sounding(workbook(tmp_path / "a.xlsx", Readings=rows))


def test_sheets_as_traverses_and_as_sites(tmp_path):
    first, second = [["a", "rho"], [1, 100]], [["a", "rho"], [1, 110]]
    path = workbook(tmp_path / "a.xlsx", NS=first, EW=second)
    check(er.load_sounding(path), [1, 1], [100, 110])
    path = workbook(tmp_path / "b.xlsx", Oakham=[*first, [2, "?"]], Thorpe=second)
    check(er.load_sounding(path, traverse="Thorpe"), [1], [110])


@pytest.mark.parametrize("piece", ["1.5,100\n", "1.5,100,"])
def test_a_huge_file_is_refused_in_little_memory(tmp_path, piece):
    path = tmp_path / "huge.csv"
    path.write_text("a,rho\n" + piece * 2_375_000)
    tracemalloc.start()
    try:
        with pytest.raises(er.InputError, match="has more than"):
            er.load_sounding(path)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_one_reading_past_the_limit(read):
    with pytest.raises(er.InputError, match="5,001 readings are past the limit"):
        read("a,rho\n" + "1,100\n" * 5001)


@pytest.mark.parametrize(
    "command", [["fit-soil"], ["layering", "example:flat", "--frequency", "50", "--sounding"]]
)
def test_both_commands_take_the_flags_print_what_was_read_and_save_it(tmp_path, capsys, command):
    flags = ["--columns", "spacing=2,rho=3", "--units", "rho=ohm-ft", "--traverse", "S1"]
    output = tmp_path / "out.json"
    source = str(LAYOUTS / "two-sites.csv")
    assert main([*command, source, *flags, "--layers", "2", "-o", str(output)]) == 0
    sounding = er.load_result(output).sounding
    check(sounding, A, 0.3048 * RHO)
    assert sounding.notes == (
        "Read 8 readings from rows 2 to 9: 'S1'.",
        "Column 2, 'Spacing (m)': spacing in m (as written).",
        "Column 3, 'Rho': resistivity in ohm ft (from --units).",
        "The column 'Site' labels the readings.",
        "Array: Wenner (assumed from the spacing).",
        "Left out: the readings of 'S2'.",
    )
    assert said(sounding) in capsys.readouterr().out


def test_the_readers_warnings_stay_with_the_fit_but_not_with_other_readings():
    sounding = load(LAYOUTS / "mean-row.csv")
    assert "left out row 10" in er.fit_soil(sounding, 2).warnings[0]
    assert sounding == er.Sounding(A, RHO)
    assert sounding.replace(apparent_resistivity=2 * RHO).notes == ()


@pytest.mark.parametrize("heading", ["x", "x (ft)"])
def test_listed_electrodes_are_converted_once(heading, tmp_path):
    listed = "".join(f"{10 * number},0\n" for number in range(10))
    path = tmp_path / "line.csv"
    path.write_text(f"{heading},z\n{listed}a,b,m,n,rhoa\n4,7,5,6,100\n1,10,4,7,120\n")
    assert er.load_sounding(path, units="ft").spacing == pytest.approx([3.048, 9.144])


@pytest.mark.parametrize(
    ("name", "spacing", "rho", "array", "traverses"),
    [
        (
            "west-east-dropped.csv",
            [2, 4, 8, 16] * 2,
            2 * np.pi * np.array([16, 14, 12, 11.2, 32, 28, 24, 22.4]),
            "wenner",
            2,
        ),
        (
            "traverses-abc.csv",
            [2, 4, 8, 16, 32] * 3,
            [610, 570, 530, 500, 460, 560, 520, 490, 440, 410, 450, 470, 440, 400, 380],
            "wenner",
            3,
        ),
        (
            "spacings-across.csv",
            0.3048 * np.array([5, 10, 20, 40, 80] * 2),
            2 * np.pi * 0.3048 * np.array([76, 74, 68, 72, 104, 79.5, 76, 70, 76, 96]),
            "wenner",
            2,
        ),
        (
            "unused-template-rows.csv",
            [3, 5, 7, 10, 15, 20],
            [30, 22, 19, 20, 24, 28],
            "schlumberger",
            1,
        ),
        (
            "instrument-chargeability.csv",
            [3, 6, 12, 24, 48],
            [300, 240, 160, 120, 105],
            "schlumberger",
            1,
        ),
    ],
)
def test_field_sheets_give_every_reading(name, spacing, rho, array, traverses):
    sounding = load(LAYOUTS / name)
    check(sounding, spacing, rho, array)
    assert len(set(sounding.traverses or [""])) == traverses


@pytest.mark.parametrize(
    "text",
    [
        "a,rho_SN,rho_WE\n1,100,110\n2,80,90",
        "a,Resistivity,\nm,A,B\n1,100,110\n2,80,90",
        "a,Resistivity (ohm m),\n,1,2\n1,100,110\n2,80,90",
        "a,Resistivity,Resistivity\n,N-S,E-W\n1,100,110\n2,80,90",
        "a,N-S,,E-W,\n,R,rho,R,rho\n1,15.915,100,17.507,110\n2,6.366,80,7.162,90",
        "N-S,,E-W,\na,rho,a,rho\n1,100,1,110\n2,80,2,90",
        "Field 7\nSpacing;m;1;2\nRho N-S;ohm m;100;80\nRho E-W;ohm m;110;90",
        "Resistivity (ohm m)\nSpacing (m),1,2\nN-S,100,80\nE-W,110,90",
        "a,Line,rho\n1,1,100\n1,Mean,105\n2,1,80\n1,2,110\n2,2,90",
    ],
)
def test_more_ways_to_write_two_traverses(read, text):
    check(read(text), [1, 2, 1, 2], [100, 80, 110, 90])


@pytest.mark.parametrize(
    ("headings", "second"),
    [
        ("a,Rho A,Rho B", "B"),
        ("a,Resistivity (A),Resistivity (B)", "B"),
        ("a,res_upper_ohm_m,res_lower_ohm_m", "lower"),
        ("a,Rho Oakham,Rho Devon Terrace", "Devon Terrace"),
        ("a,Resistivity,\n,Oakham,Thorpe", "Thorpe"),
    ],
)
def test_no_label_hides_a_column_of_readings(read, headings, second):
    text = f"{headings}\n1,100,110\n2,80,90"
    with pytest.raises(er.InputError, match="may be different sites"):
        read(text)
    check(read(text, traverse=second), [1, 2], [110, 90])


@pytest.mark.parametrize("heading", ["Second (ohm m)", "E-W", "", "Upper field resistivity"])
def test_a_column_that_may_hold_readings_is_not_left_out_in_silence(read, heading):
    text = f"a;rho;{heading}\n1;100;110\n2;80;90"
    assert "may hold readings" in read(text).warnings[0]
    assert len(read(text, columns="resistivity=2,resistivity=3").spacing) == 4
    assert not read(text, columns="ignore=3").warnings


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("a,rho\n1,100\n2,80\n4,\n8,", "rows 4 to 5"),
        ("a,rho\n1,100\n2,80\n4,#DIV/0!", "row 4"),
        ("a,K,R\n1,6.28,15.915\n2,12.6,6.366\n4,25.1,", "row 4"),
        ("a,K,R,rho\n0.5,3.14,,0\n1,6.28,15.9,100\n2,12.6,6.37,80\n,0,,#VALUE!", "rows 2, 5"),
    ],
)
def test_the_unfilled_rows_of_a_form_are_named(read, text, rows):
    sounding = read(text)
    check(sounding, [1, 2], [100, 80])
    assert sounding.warnings == (f"left out {rows}: no reading was entered",)


def test_a_row_that_was_measured_is_not_taken_for_an_unfilled_one(read):
    with pytest.raises(er.InputError, match=r"row 3: .*'#REF!'"):
        read("a,V,I,rho\n1,15.9,1,100\n2,6.4,1,#REF!")


def test_a_blank_form_is_no_second_site(tmp_path):
    filled, blank = [["a", "rho"], [1, 100], [2, 80]], [["a", "rho"], [1, 0], [2, 0]]
    sounding = er.load_sounding(workbook(tmp_path / "a.xlsx", Oakham=filled, Form=blank))
    check(sounding, [1, 2], [100, 80])
    assert "'Form', which has no readings" in said(sounding)


def test_a_fault_in_readings_that_run_across_says_how_to_find_it(read):
    with pytest.raises(er.InputError, match=r"row 3: .*'wet'.*the other way round"):
        read("a,1,2,4\nrho,100,wet,60")


def test_a_bare_m_beside_the_positions_is_no_electrode(read):
    check(read("M,Spa.1,Spa.2,Spa.3,Spa.4,Rho\n11,0,3,1,2,100"), [1], [100])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("a,rho,f\n1,100,10", {"columns": "multiplier=3"}),
        ("a,rho,f\n1,100,6.28", {"columns": "factor=3"}),
        ("a,rho\n1,100", {"columns": "ignore=7"}),
        ("AB/2,MN,rho,f\n3,1,100,2", {"columns": "level=4"}),
        ("a,rho\n1,100", {"traverse": "all"}),
        ("C1,C2,P1,P2,rho\n0,3,1,2,100", {"array": "schlumberger", "units": "m"}),
    ],
)
def test_a_flag_with_no_effect_is_named(read, text, keys):
    sounding = read(text, **keys)
    assert "has no effect" in "".join(sounding.notes + sounding.warnings)


@pytest.mark.parametrize("text", ["a,V (V),I (A),f\n1,1.5915,1,10", "a,R,rho,f\n1,1.5915,100,10"])
def test_a_chosen_multiplier_scales_whatever_the_meter_showed(read, text):
    check(read(text, columns="multiplier=4"), [1], [100])


def sheet_with_ab(folder, title, columns):
    """Readings of 100 Ω·m at a = 1, 2 and 4 m, with each column as a multiple of a."""
    rows = [",".join([*(str(x * a) for x in columns.values()), "100"]) for a in (1, 2, 4)]
    headings = ",".join([*(f"{name} (m)" for name in columns), "apparent resistivity (ohm m)"])
    (folder / "sheet.csv").write_text("\n".join([title, headings, *rows]))
    return folder / "sheet.csv"


@pytest.mark.parametrize(
    ("title", "columns", "array", "first"),
    [
        ("Wenner", {"AB": 3, "MN": 1}, "wenner", 1),
        ("Site 1", {"spacing": 1, "AB": 3}, "wenner", 1),
        ("Site 1", {"spacing": 1, "AB": 3, "MN": 0.2}, "schlumberger", 1.5),
    ],
)
def test_ab_beside_a_spacing_or_a_wenner_title(tmp_path, title, columns, array, first):
    sounding = er.load_sounding(sheet_with_ab(tmp_path, title, columns))
    assert (sounding.array, sounding.spacing[0]) == (array, first)


@pytest.mark.parametrize(
    ("title", "columns", "words"),
    [
        ("Wenner", {"AB": 3}, "says Wenner, but gives AB"),
        ("Wenner", {"AB": 3, "MN": 0.2}, "not a third of AB"),
        ("Site 1", {"spacing": 1, "AB": 5}, "could both be the spacing"),
    ],
)
def test_an_ab_that_contradicts_the_rest_is_refused(tmp_path, title, columns, words):
    with pytest.raises(er.InputError, match=words):
        er.load_sounding(sheet_with_ab(tmp_path, title, columns))
