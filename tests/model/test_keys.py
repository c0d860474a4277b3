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
