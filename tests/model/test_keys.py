"""Cases in scripts: changing values by key, and saving."""

import pytest
from support import DATA, ROOT

import earthreturn as er
from earthreturn.model.keys import routes_of, unit_at

CASE = er.load_case("example:vertical")
FILES = [
    *sorted((ROOT / "src" / "earthreturn" / "examples").glob("*.toml")),
    *sorted(ROOT.glob("meshes/*.toml")),
    *(
        path
        for name in ("sites", "meetings", "cables")
        for path in sorted(DATA.glob(f"{name}/*.toml"))
    ),
]


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_case_loads_back_equal(path, tmp_path):
    case = er.load_case(path).replace(title='a "title",\n[with]\\ Ω')
    er.save_case(case, tmp_path / "case.toml")
    assert er.load_case(tmp_path / "case.toml") == case


def test_values_are_set_by_key_and_the_rest_is_kept():
    changed = CASE.with_values({"soil[0].resistivity": "1 kohm m", "cables.B.x": 0.5})
    assert (changed.soil[0].resistivity, changed.cables[1].x) == (1000, 0.5)
    assert changed.replace(soil=CASE.soil, cables=CASE.cables) == CASE
    assert list(changed.soil) == [changed.soil[-1]] and len(changed.soil) == 1


def test_one_key_moves_all_the_cables_together():
    case = CASE.replace(groups=[er.Group(["D", "E"], CASE.cables[0].design, "flat", 3, 2, 0.3)])
    moved = case.with_values({"depth": "10 ft", "x": 4})
    shift = complex(4 - case.cables[0].x, 3.048 - case.cables[0].depth)
    assert moved.layout.centres == pytest.approx(case.layout.centres + shift)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"soil[0].resistivty": 1}, "did you mean 'resistivity'"),
        ({"cables.D.x": 1}, "use an index from 0 to 2, or \\*, or 'A', 'B', 'C'"),
        ({"soil[0].resistivity": -1}, r"soil\[0\].resistivity: -1 must be positive"),
        ({"depth": 1, "cables.B.depth": 2}, "sets the same value as 'depth'"),
        ({"soil": [{"resistivity": 1}], "soil[0].mu_r": 2}, "lies within 'soil'"),
        ({3: 1}, "3 is no key"),
    ],
)
def test_a_wrong_key_or_value_is_named(values, words):
    with pytest.raises(er.InputError, match=words):
        CASE.with_values(values)


def test_a_key_knows_its_unit():
    site = er.load_case("example:safety")
    keys = ("soil[0].resistivity", "grids[0].spacing", "injections[0].at[2]", "safety.duration")
    assert [unit_at(site, routes_of(site, key)[0]) for key in keys] == ["ohm*m", "m", "m", "s"]


@pytest.mark.parametrize(
    ("key", "typed", "in_si"),
    [
        ("rings[0].diameter", "1 mm", 1e-3),
        ("rings[0].area", "10 mm2", 1e-5),
        ("rings[1].thickness", "0.5 mm", 5e-4),
        ("rings[2].lay_length", "5 cm", 0.05),
    ],
)
@pytest.mark.filterwarnings("ignore:.*filament")
def test_a_data_sheet_s_size_is_uncertain_in_its_own_unit(key, typed, in_si):
    rings = [
        er.Ring(diameter="20 mm", area="240 mm2", material="copper"),
        er.Ring(thickness="8 mm", material="xlpe"),
        er.Ring(thickness="1 mm", wires=40, lay_length=0.4, material="copper"),
    ]
    case = er.Case([er.Layer(100)], 50, [er.Cable("A", er.Design(rings), 0, 1)])
    entry = "Z[A.core,A.core]" if key.startswith("rings[0]") else "Z[A.sheath,A.sheath]"
    one, other = (
        er.sensitivity(case.replace(uncertain={f"cables.A.design.{key}": {"within": x}}), entry)
        for x in (typed, in_si)
    )
    assert one.high != one.low
    assert one.high - one.low == pytest.approx(other.high - other.low, rel=1e-6)
