import ezdxf
import numpy as np
import openpyxl
import pytest

import earthreturn as er

GRID = er.Case(
    [er.Layer(100)],
    grids=[er.Grid(10, 0.5, 0.005, (20, 20))],
    rods=[er.Rods(3, 0.008, around="grid")],
    injections=[er.Injection((0, 0, 0.5), 1)],
)
ROWS = [
    ["x1", "y1", "depth1", "x2", "y2", "depth2"],
    [0, 0, 0.5, 12.5, 0, 0.5],
    [4, 0, 0.5, 4, 0, 3],
]


def length(wires):
    return sum(np.linalg.norm(np.diff(wire.points, axis=0), axis=1).sum() for wire in wires)


def drawing(path, draw, units=6, **options):
    document = ezdxf.new(units=units)
    document.blocks.new("ROD").add_circle((0, 0), 1)
    draw(document.modelspace())
    document.saveas(path, **options)
    return path


@pytest.mark.parametrize(("units", "metre"), [(6, 1), (4, 1000), (2, 1 / 0.3048)])
def test_an_untidy_drawing_is_the_grid_that_it_means(tmp_path, units, metre):
    def draw(space):
        earth = {"layer": "Earth"}
        corners = metre * np.array([(0, 0), (20, 0), (20, 20), (0, 20)])
        space.add_lwpolyline(corners, close=True, dxfattribs=earth)
        lines = [[(10, 0.03), (10, 19.98)], [(0, 10), (20, 10)], [(3, 10.004), (17, 10.004)]]
        for start, end in metre * np.array(lines):
            space.add_line(start, end, earth)
        for corner in corners:
            space.add_blockref("ROD", corner, earth)
        space.add_text("yard", dxfattribs=earth)
        space.add_line((0, 0), (900, 900), {"layer": "Roads"})

    drawing(tmp_path / "site.dxf", draw, units)
    (tmp_path / "site.toml").write_text(
        "soil = [{resistivity = 100}]\ninjections = [{at = [0, 0, 0.5], current = 1}]\n"
        '[[drawings]]\nfile = "site.dxf"\nlayers = "EARTH"\ndepth = 0.5\nradius = 0.005\n'
        "rod_length = 3\nrod_radius = 0.008\n"
    )
    result = er.leakage(er.load_case(tmp_path / "site.toml"))
    (network,) = result.networks
    assert network.resistance == pytest.approx(er.leakage(GRID).networks[0].resistance, rel=1e-3)
    said = " ".join(result.notes)
    for part in ("4 rods", "1 TEXT", "1 on other layers", "Removed 14 m", "Joined 2 gaps"):
        assert part in said

    er.save_result(result, tmp_path / "site.json")
    (tmp_path / "site.dxf").unlink()
    assert er.load_result(tmp_path / "site.json").case == result.case


@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_curves_keep_their_length_and_their_side(tmp_path, fmt):
    def draw(space):
        space.add_circle((100, 0), 5)
        space.add_arc((30, 0), 4, 0, 90, dxfattribs={"extrusion": (0, 0, -1)})
        space.add_lwpolyline([(0, 50, 1), (6, 50, 0)], format="xyb")

    path = drawing(tmp_path / "curves.dxf", draw, fmt=fmt)
    wires, _ = er.load_wires(er.Drawing(path, 0.005, 0.5))
    assert [length([x]) / np.pi for x in wires] == pytest.approx([10, 2, 3], rel=1e-3)
    assert wires[1].points[0] == pytest.approx((-34, 0, 0.5))


@pytest.mark.parametrize(
    ("version", "page", "name", "saved_again"),
    [
        ("R2010", "cp1252", "Süd", lambda data: b"\xef\xbb\xbf" + data),
        ("R2010", "cp1252", "Süd", lambda data: data.replace(b"\n", b"  \r\n")),
        ("R2010", "cp1252", "Süd", lambda data: data.decode().encode("cp1252")),
        ("R2000", "cp1252", "Süd", lambda data: data.decode("cp1252").encode()),
        ("R2000", "cp1252", "Земля", bytes),
        ("R2000", "cp1251", "Земля", bytes),
    ],
)
def test_layers_and_blocks_are_chosen_in_any_encoding(tmp_path, version, page, name, saved_again):
    document = ezdxf.new(version, units=6)
    document.encoding = page
    document.blocks.new(name).add_circle((0, 0), 1)
    space = document.modelspace()
    space.add_line((0, 0), (10, 0), {"layer": name})
    space.add_blockref(name, (0, 0), {"layer": name})
    space.add_line((0, 5), (70, 5), {"layer": "Roads"})
    path = tmp_path / "site.dxf"
    document.saveas(path)
    path.write_bytes(saved_again(path.read_bytes()))
    wires, _ = er.load_wires(er.Drawing(path, 0.005, 0.5, name, rod_length=3, blocks=name))
    assert length(wires) == pytest.approx(13)
    assert all(wire.name.startswith(name) for wire in wires)


def test_a_wide_gap_is_left_open_and_said(tmp_path):
    def draw(space):
        space.add_line((0, 0), (10, 0))
        space.add_line((5, 0.3), (5, 9))

    path = drawing(tmp_path / "gap.dxf", draw)
    wires, remarks = er.load_wires(er.Drawing(path, 0.005, 0.5))
    assert len(wires) == 2
    assert "narrowest is 0.3 m, at [5.000, 0.000]" in remarks[-1]
    assert len(er.load_wires(er.Drawing(path, 0.005, 0.5, join=0.4))[0]) == 3


def test_drawings_that_leave_a_doubt_are_refused(tmp_path):
    def two_layers(space):
        space.add_line((0, 0), (10, 0), {"layer": "a"})
        space.add_line((0, 1), (10, 1), {"layer": "b"})

    path = drawing(tmp_path / "a.dxf", two_layers)
    unitless = drawing(tmp_path / "b.dxf", two_layers, units=0)
    (tmp_path / "cut.dxf").write_bytes(path.read_bytes()[:3000])
    (tmp_path / "empty.dxf").touch()
    (tmp_path / "notes.dxf").write_text("not\na drawing\n")
    (tmp_path / "odd.dxf").write_text("SECTION\a\n0\n")
    (tmp_path / "c.dwg").write_bytes(b"AC1032\0\0")
    for spec, cause in [
        (er.Drawing(path, 0.005, 0.5), "several layers"),
        (er.Drawing(path, 0.005, 0.5, "c"), "layer 'c'"),
        (er.Drawing(path, 0.005, layers="a"), "give the wires' depth"),
        (er.Drawing(unitless, 0.005, 0.5, "a"), "states no units"),
        (er.Drawing(tmp_path / "cut.dxf", 0.005, 0.5), "damaged"),
        (er.Drawing(tmp_path / "empty.dxf", 0.005, 0.5), "is empty"),
        (er.Drawing(tmp_path / "notes.dxf", 0.005, 0.5), "is no DXF drawing"),
        (er.Drawing(tmp_path / "odd.dxf", 0.005, 0.5), 'damaged: .*"SECTION" at line 1'),
        (er.Drawing(tmp_path / "c.dwg", 0.005, 0.5), "save it as DXF"),
    ]:
        with pytest.raises(er.InputError, match=cause):
            er.load_wires(spec)


@pytest.mark.parametrize(
    "text",
    [
        "x1,y1,depth1,x2,y2,depth2\n0,0,0.5,12.5,0,0.5\n4,0,0.5,4,0,3\n",
        "Yard\r\n\r\nx1;y1;z1;x2;y2;z2\r\n0;0;-0,5;12,5;0;-0,5\r\n4;0;-0,5;4;0;-3\r\n",
        "Start X (cm)\tStart Y\tStart depth\tEnd X\tEnd Y\tEnd depth\n0\t0\t50\t1250\t0\t50\n"
        "400\t0\t50\t400\t0\t300\n",
        "name,x1,y1,depth1,x2,y2,depth2\na,0,0,0.5,12.5,0,0.5\nb,4,0,0.5,4,0,3\nTotal,4,0,1,16.5,0,3.5",
        None,
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    path = tmp_path / ("wires.csv" if text else "wires.xlsx")
    if text:
        path.write_text(text, "utf-8-sig", newline="")
    else:
        book = openpyxl.Workbook()
        for row in ROWS:
            book.active.append(row)
        book.save(path)
    wires, _ = er.load_wires(er.Drawing(path, 0.005))
    np.testing.assert_allclose([np.ravel(wire.points) for wire in wires], ROWS[1:])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n", "no row of headings"),
        ("x1,y1,x2,y2\n0,0,1,1\n", "has no depths"),
        ("x1,y1,x2,y2,z\n0,0,1,1,0.5\n", "above the ground"),
        ("x1,y1,x2,y2,depth\n0,0,,1,0.5\n", "row 2: x2"),
    ],
)
def test_bad_tables_name_their_cause(tmp_path, text, cause):
    (tmp_path / "wires.csv").write_text(text)
    with pytest.raises(er.InputError, match=cause):
        er.load_wires(er.Drawing(tmp_path / "wires.csv", 0.005))


@pytest.mark.parametrize(("keys", "cause"), [({}, "is missing"), ({"radius": 0.008}, "one radius")])
def test_concrete_is_not_put_around_radii_that_it_was_not_made_for(keys, cause, tmp_path):
    path = tmp_path / "wires.csv"
    path.write_text("x1,y1,x2,y2,radius\n0,0,10,0,0.005\n")
    concrete = {"radius": 0.15, "resistivity": 50}
    with pytest.raises(er.InputError, match=cause):
        er.load_wires(er.Drawing(path, depth=0.5, concrete=concrete, **keys))
