"""What CAD files hold besides plain lines: each is read as the metal it means, or is named."""

import ezdxf
import numpy as np
import pytest
from ezdxf.xclip import XClip

import earthreturn as er
from earthreturn.model.network.remarks import reservations_in

CORNERS = [(0, 0), (20, 0), (20, 20), (0, 20)]
CROSS = [((10, 0), (10, 20)), ((0, 10), (20, 10))]
SITE = {"soil": [er.Layer(200)], "injections": [er.Injection((0, 0, 0.5), 100)]}


@pytest.fixture
def document():
    document = ezdxf.new(units=6)
    document.blocks.new("ROD").add_circle((0, 0), 0.2)
    document.modelspace().add_lwpolyline(CORNERS, close=True)
    return document


@pytest.fixture
def read(tmp_path, document):
    def read(edit=str, **keys):
        path = tmp_path / "site.dxf"
        document.saveas(path)
        path.write_text(edit(path.read_text()))
        wires, remarks = er.load_wires(er.Drawing(path, **{"radius": 0.005, "depth": 0.5} | keys))
        return er.Case(wires=wires, remarks=remarks, **SITE)

    return read


def length(case):
    return sum(np.linalg.norm(np.diff(x.points, axis=0), axis=1).sum() for x in case.wires)


def rods(case):
    """Each as (x, y, top, bottom)."""
    ends = [np.array(x.points).round(6) for x in case.wires if len(x.points) == 2]
    return sorted((*a[:2], *sorted([a[2], b[2]])) for a, b in ends if (a[:2] == b[:2]).all())


def circles(document):
    for corner in CORNERS:
        document.modelspace().add_circle(corner, 0.5)
        document.modelspace().add_circle(corner, 0.2)


def doughnuts(document):
    for x, y in CORNERS:
        points = [(x - 0.1, y, 1), (x + 0.1, y, 1)]
        document.modelspace().add_lwpolyline(points, format="xyb", close=True)


def points(document):
    for corner in CORNERS:
        document.modelspace().add_point(corner)


def array(document):
    document.modelspace().add_blockref("ROD", (0, 0)).grid((2, 2), (20, 20))


def nested(document):
    """Half of the site at half its size about a base point; once turned, and once mirrored."""
    half = document.blocks.new("HALF", base_point=(3, 4))
    half.add_line((3, 4), (3, 9))
    half.add_blockref("ROD", (-2, 9))
    half.add_blockref("ROD", (8, 9))
    document.blocks.new("WRAPPER").add_blockref("HALF", (0, 0), {"xscale": 2, "yscale": 2})
    document.modelspace().add_blockref("WRAPPER", (10, 10), {"rotation": 90})
    document.modelspace().add_blockref("WRAPPER", (-10, 10), {"rotation": 90}).dxf.update(
        {"extrusion": (0, 0, -1)}
    )


def dynamic(document):
    copy = document.blocks.new_anonymous_block()
    copy.add_circle((0, 0), 0.3)
    copy.add_line((0, 0), (50, 0), {"invisible": 1})
    document.appids.new("AcDbBlockRepBTag")
    original = document.blocks["ROD"].block_record_handle
    copy.block_record.set_xdata("AcDbBlockRepBTag", [(1070, 1), (1005, original)])
    for corner, name in zip(CORNERS, ["ROD", copy.name] * 2, strict=True):
        document.modelspace().add_blockref(name, corner)


def far_from_its_base_point(document):
    document.blocks.new("PASTED").add_circle((100, 50), 0.2)
    for x, y in CORNERS:
        document.modelspace().add_blockref("PASTED", (x - 100, y - 50))


def upright_at_survey_height(document):
    for entity in document.modelspace():
        entity.translate(0, 0, 212.4)
    for corner in CORNERS:
        document.modelspace().add_line((*corner, 206.4), (*corner, 212.4))


def upright_in_a_block(document):
    document.blocks.new("DEEP").add_line((0, 0, 0), (0, 0, -6))
    for corner in CORNERS:
        document.modelspace().add_blockref("DEEP", corner)


@pytest.mark.parametrize(
    ("draw", "keys"),
    [
        *[(x, {"rod_length": 6}) for x in (circles, doughnuts, points, array, nested, dynamic)],
        (far_from_its_base_point, {"rod_length": 6}),
        (dynamic, {"rod_length": 6, "blocks": "rod"}),
        (nested, {"rod_length": 6, "blocks": "ROD"}),
        (upright_at_survey_height, {}),
        (upright_in_a_block, {}),
    ],
)
def test_rods_however_they_are_drawn_are_the_typed_ones(document, read, draw, keys):
    for ends in CROSS[: 1 if draw is nested else 2]:
        document.modelspace().add_line(*ends)
    draw(document)
    case = read(**keys)
    typed = er.Case(
        grids=[er.Grid(10, 0.5, 0.005, (20, 20))], rods=[er.Rods(6, 0.005, around="grid")], **SITE
    )
    assert rods(case) == [(*corner, 0.5, 6.5) for corner in sorted(CORNERS)]
    assert length(case) == pytest.approx(144)
    assert reservations(case) == ()
    ours, theirs = (er.leakage(x).networks[0].resistance for x in (case, typed))
    assert ours == pytest.approx(theirs, rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_nested_blocks_go_where_a_cad_program_explodes_them(document, read, seed):
    random = np.random.default_rng(seed)
    name = "LEVEL0"
    document.blocks.new(name, base_point=(1, 2)).add_lwpolyline([(0, 0), (9, 1), (7, 12)])
    for level in (1, 2, 3):
        scale = random.uniform(0.8, 1.5)
        keys = {"rotation": random.uniform(0, 360), "yscale": scale}
        keys["xscale"] = scale * random.choice([-1, 1])
        outer = document.blocks.new(f"LEVEL{level}", base_point=random.uniform(-5, 5, 2))
        outer.add_blockref(name, random.uniform(-5, 5, 2), keys)
        name = outer.name
    entity = document.modelspace().add_blockref(name, (200, 0))
    while entity.dxftype() == "INSERT":
        (entity,) = entity.virtual_entities()
    expected = [(x, y, 0.5) for x, y, _ in entity.vertices_in_wcs()]
    np.testing.assert_allclose(read().wires[1].points, expected)


def test_a_block_gives_its_layer_only_to_layer_0(document, read):
    plan = document.blocks.new("PLAN")
    plan.add_line((0, 30), (7, 30), {"layer": "Earth"})
    plan.add_line((0, 40), (11, 40))
    document.modelspace().add_blockref("PLAN", (0, 0), {"layer": "Site"})
    assert length(read(layers="earth")) == pytest.approx(7)
    assert length(read(layers="Site")) == pytest.approx(11)
    with pytest.raises(er.InputError, match="from: 0, Earth, Site"):
        read()


def test_wires_that_stop_at_a_symbol_reach_its_rod(document, read):
    document.modelspace().add_line((20, 10), (29.4, 10))
    document.modelspace().add_circle((30, 10), 0.6)
    assert len(er.leakage(read(rod_length=3, circles="rods")).networks) == 1


def test_upright_lines_keep_their_place_on_sloping_wires(document, read):
    space = document.modelspace()
    space.delete_all_entities()
    space.add_polyline3d([(0, 0, 100), (40, 0, 104), (40, 0, 101)])
    space.add_line((10, 0, 101.2), (10, 0, 98))
    space.add_line((20, 0, 102), (20, 0, 104))
    case = read(rod_radius=0.008)
    assert rods(case) == [(10, 0, 0.3, 3.5), (20, 0, 0, 0.5), (40, 0, 0.5, 3.5)]
    assert [x.radius for x in case.wires] == [0.005, 0.008, 0.008, 0.008]
    assert "cut 1 upright lines at the surface" in case.remarks[0]


def test_the_frame_of_a_smoothed_polyline_is_no_wire(document, read):
    line = document.modelspace().add_polyline2d([], dxfattribs={"flags": 4})
    for x, y, flags in [(30, 0, 16), (30, 0, 8), (33, 4, 8), (36, 0, 8), (33, 9, 16), (36, 0, 16)]:
        line.append_vertex((x, y), {"flags": flags})
    assert length(read()) == pytest.approx(90)


def test_splines_and_large_arcs_at_survey_coordinates(document, read):
    space = document.modelspace()
    space.delete_all_entities()
    x, y = 512_000, 5_432_000
    space.add_open_spline([(x, y), (x + 3, y), (x + 3, y + 4)], degree=1)
    space.add_circle((x + 30, y), 5).to_spline()
    space.add_circle((x + 300, y), 150)
    case = read()
    # Cubic Béziers stand for arcs, to 2.7e-4 of the radius.
    assert length(case) == pytest.approx(7 + 310 * np.pi, rel=2.7e-4)
    ring = np.array(case.wires[-1].points)[:, :2] - (x + 300, y)
    assert np.abs(np.hypot(*(ring[1:] + ring[:-1]).T / 2) - 150).max() < 0.05


def test_a_spline_through_a_point_that_was_clicked_twice(document, read):
    document.modelspace().add_spline([(30, 0), (30, 0), (33, 4), (36, 8)])
    document.modelspace().add_spline([(50, 0)] * 3)
    assert length(read()) == pytest.approx(90)


def test_a_rod_of_the_legend_is_named(document, read):
    array(document)
    document.modelspace().add_blockref("ROD", (40, 0))
    assert "5 from ROD, and 1 lie on none of its lines" in read(rod_length=3).remarks[0]


def unknown_entity(layer):
    tags = f"ENTITIES\n0\nAECC_PIPE\n5\nFFF1\n100\nAcDbEntity\n8\n{layer}\n100\nAeccDbPipe\n"
    return lambda text: text.replace("ENTITIES\n", tags)


def test_what_is_no_metal_is_listed_and_raises_no_doubt(document, read):
    space = document.modelspace()
    space.query("LWPOLYLINE")[0].dxf.layer = "E"
    space.add_line((0, 0), (-30, 0), {"layer": "e"})
    space.add_line((0, 0), (0, -50), {"layer": "E", "invisible": 1})
    space.add_spline(dxfattribs={"layer": "E"}).fit_points = [(0, 0), (1, 1), (77, 0)]
    space.add_linear_dim((0, -3), (0, 0), (20, 0), dxfattribs={"layer": "E"}).render()

    def emptied(text):
        start = text.index("AcDbSpline\n") + len("AcDbSpline\n")
        return text[:start] + text[text.index("  0\nDIMENSION", start) :]

    case = read(emptied)
    assert length(case) == pytest.approx(110)
    assert "ignored 1 invisible, 1 empty SPLINE, 1 DIMENSION" in case.remarks[0]
    assert reservations(case) == ()
    case = read(unknown_entity("Pipes"), layers="E")
    assert "1 on other layers (Pipes)" in case.remarks[0]
    assert reservations(case) == ()


def welds_and_rods(document):
    document.blocks.new("WELD").add_circle((0, 0), 0.1)
    document.modelspace().add_blockref("WELD", (10, 0))
    array(document)


def label(document):
    document.blocks.new("TAG").add_text("E1")
    document.modelspace().add_blockref("TAG", (0, 0))


def grading_ring(document):
    document.modelspace().add_circle((0, 0), 1)


def external(document):
    document.add_xref_def("other.dwg", "OTHER")
    document.modelspace().add_blockref("OTHER", (0, 0))


def line(*ends):
    return lambda document: document.modelspace().add_line(*ends)


def plate(document):
    document.modelspace().add_3dface([(0, 0), (1, 0), (1, 1)])


@pytest.mark.parametrize(
    ("draw", "keys", "clause", "settled"),
    [
        (array, {}, "rods of site.dxf may have been left out", {"blocks": []}),
        (circles, {}, "small circles of site.dxf are taken as rings", {"circles": "rings"}),
        (circles, {}, "small circles of site.dxf are taken as rings", {"circles": "ignored"}),
        (circles, {"rod_length": 3, "symbol_size": 0.1}, "`rod_length` had no", {"symbol_size": 1}),
        (welds_and_rods, {"rod_length": 3}, "and may be none", {"blocks": "ROD"}),
        (label, {"rod_length": 3}, "and may be none", {"blocks": "TAG"}),
        (grading_ring, {"rod_length": 3}, "and may be none", {"circles": "rods"}),
        (array, {"blocks": [], "rod_radius": 0.01}, "`rod_radius` had no effect", None),
        (array, {"rod_length": 3, "circles": "rings"}, "`circles` had no effect", None),
        (external, {}, "metal of site.dxf may have been left out", None),
        (plate, {}, "metal of site.dxf may have been left out", None),
        (points, {}, "metal of site.dxf may have been left out", {"rod_length": 3}),
        (line((0, 0, 0), (-1, 0, -3)), {}, "steep lines of site.dxf were laid flat", None),
        (line((0, 0, 0), (0, 0, 3)), {}, "rods of site.dxf may have been left out", None),
        (line((0, 0, 0), (0, 0, -3)), {"depth": None}, "lie on the surface", {"depth": 0}),
    ],
)
def test_what_may_be_metal_is_a_doubt(document, read, draw, keys, clause, settled):
    draw(document)
    (found,) = reservations(read(**keys))
    assert clause in found
    if settled:
        assert reservations(read(**keys | settled)) == ()


def test_an_unknown_entity_among_the_wires_is_a_doubt(read):
    with pytest.warns(er.AccuracyWarning, match="may have been left out; 1 AECC_PIPE"):
        er.leakage(read(unknown_entity("0")))


@pytest.mark.parametrize(
    ("stated", "scale", "meant"), [(1, 1000, "mm"), (6, 1000, "mm"), (4, 1, "m"), (1, 1, "m")]
)
def test_doubtful_units_are_warned_of_until_confirmed(document, read, stated, scale, meant):
    document.units = stated
    document.modelspace()[0].scale_uniform(scale)
    case = read()
    assert reservations(case) == ("the units of site.dxf are not confirmed",)
    assert f'20 m by 20 m in "{meant}"' in case.remarks[1]
    assert reservations(read(units=meant)) == ()
    assert length(read(units=meant)) == pytest.approx(80)


def test_a_drawing_without_a_header_states_no_units(read):
    def bare(_):
        return (
            "0\nSECTION\n2\nENTITIES\n0\nLINE\n10\n0\n20\n0\n11\n9000\n21\n0\n0\nENDSEC\n0\nEOF\n"
        )

    with pytest.raises(er.InputError, match="states no units"):
        read(bare)
    assert length(read(bare, units="mm")) == pytest.approx(9)


def test_blocks_that_cannot_be_read_are_refused(document, read):
    block = document.blocks.new("PART")
    block.add_lwpolyline(CORNERS)
    insert = document.modelspace().add_blockref("PART", (30, 0))
    with pytest.raises(er.InputError, match="rod_length: is missing"):
        read(blocks="PART")
    XClip(insert).set_block_clipping_path([(0, 0), (5, 5)])
    with pytest.raises(er.InputError, match="'PART' is clipped"):
        read()
    XClip(insert).discard_clipping_path()
    block.add_blockref("PART", (1, 1))
    with pytest.raises(er.InputError, match="'PART' holds itself"):
        read()


def test_touchable_reaches_every_wire_rod_and_joint(document, read):
    array(document)
    document.modelspace().add_line((10, 0.03), (10, 20))
    assert [x.touchable for x in read(rod_length=3, touchable=False).wires] == [False] * 7
    assert all(x.touchable for x in read(rod_length=3).wires)


def test_keys_for_drawings_are_not_passed_over_in_a_table(tmp_path):
    (tmp_path / "a.csv").write_text("x1,y1,x2,y2\n0,0,10,0\n")
    wires, remarks = er.load_wires(er.Drawing(tmp_path / "a.csv", 0.005, 0.5, rod_length=3))
    case = er.Case(wires=wires, remarks=remarks, **SITE)
    assert reservations(case) == ("`rod_length` had no effect on a.csv",)


def reservations(case):
    return tuple(text.split("; ")[0] for text in reservations_in(case.remarks))
