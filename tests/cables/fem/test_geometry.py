import meshio
import numpy as np
import pytest
from support import MU_0, ROOT, as_complex, cables, error, load, wire

import earthreturn as er

PLAIN = er.Case([er.Layer(30, 1.5), er.Layer(300)], [50, 1e6], cables(wire(), (0, 1), (0.3, 1.2)))


def fem(case):
    return er.impedance(case, "fem").Z


@pytest.mark.parametrize("name", ["polygons", "surface", "pipe", "busbars"])
def test_against_ngsolve_on_its_own_mesh(name):
    case, answer = load("ngsolve", name)
    result = er.impedance(case, "fem")
    assert (
        error(result.Z, as_complex(answer)) < result.error_estimate + answer["uncertainty"]
    ).all()
    assert result.converged


@pytest.mark.parametrize("seed", range(6))
def test_polygons_of_the_surrounding_soil_change_nothing(seed):
    random = np.random.default_rng(seed)
    soil, polygons = [er.Layer(30)], []
    for _ in range(2):
        angles = np.linspace(0, 2 * np.pi, 7)[:-1] + random.uniform(0, 1, 6)
        corners = 1.1j + 0.15 + random.uniform(0.45, 1.05, 6) * np.exp(1j * angles)
        polygons.append(er.Polygon(np.c_[corners.real, corners.imag].round(2), 30))
    plain = PLAIN.replace(soil=soil)
    assert (
        error(fem(plain.replace(polygons=polygons)), er.impedance(plain, "multipole").Z).max()
        < 1e-4
    )


def test_a_very_wide_polygon_is_a_layer():
    slab = er.Polygon([(-1e6, 0), (1e6, 0), (1e6, 1.5), (-1e6, 1.5)], 30)
    z = fem(PLAIN.replace(soil=[er.Layer(300)], polygons=[slab]))
    assert error(z, er.impedance(PLAIN, "multipole").Z).max() < 1e-4


def test_a_tilted_surface_is_a_level_one_turned():
    turn = np.exp(0.3j)
    level = er.Case([er.Layer(3)], [1e4, 1e6], cables(wire(), (0, 1), (2, 0.6)))
    centres, ends = level.layout.centres * turn, np.array([-3e3, 3e3]) * turn
    tilted = level.replace(
        cables=cables(wire(), *np.c_[centres.real, centres.imag]),
        surface=np.c_[ends.real, ends.imag],
    )
    assert error(fem(tilted), er.impedance(level, "multipole").Z).max() < 1e-4


def piped(x, depth):
    steel = [er.Ring(0.1), er.Ring(0.105, "wall", 2e-7, mu_r=200), er.Ring(0.108)]
    return er.Case(
        [er.Layer(100)],
        [1, 1e3, 1e7],
        [er.Cable("A", wire(), x, depth), er.Cable("P", er.Design(steel), 0, 1)],
    ), steel


def test_a_cable_centred_in_a_pipe_is_coaxial():
    case, steel = piped(0, 1)
    coaxial = case.replace(cables=cables(er.Design([*wire().rings, *steel]), (0, 1)))
    assert error(fem(case), er.impedance(coaxial, "multipole").Z).max() < 1e-4


def test_a_cable_lying_in_a_pipe_has_the_eccentric_inductance():
    z = fem(piped(0, 1.08)[0])[-1]
    loop = z[0, 0] + z[1, 1] - 2 * z[0, 1]
    exact = MU_0 / (2 * np.pi) * np.arccosh((0.1**2 + 0.01**2 - 0.08**2) / (2 * 0.1 * 0.01))
    assert (loop.imag - loop.real) / (2e7 * np.pi) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("method", ["integral", "multipole"])
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("polygons", "polygons"),
        ("surface", "uneven surface"),
        ("busbars", "own mesh"),
    ],
)
def test_the_other_methods_refuse_by_name(method, name, words):
    with pytest.raises(er.InputError, match=f"{method} method cannot treat .*{words}"):
        er.impedance(load("ngsolve", name)[0], method)


@pytest.mark.parametrize(
    "name", ["flat", "vertical", "flat-two-layer", "sheathed-flat", "sheathed-vertical"]
)
def test_the_papers_meshes_load_and_solve(name):
    result = er.impedance(er.load_case(ROOT / "meshes" / f"{name}.toml"), "fem")
    exact = er.impedance(
        er.load_case(f"example:{name}").replace(frequencies=result.frequencies), "multipole"
    )
    assert result.conductors == exact.conductors
    assert error(result.Z, exact.Z).max() < 1e-4


@pytest.mark.parametrize(
    ("frequency", "words"), [(0.1, "too small for endless soil"), (1e10, "skin depth")]
)
def test_a_users_mesh_that_cannot_hold_the_field_is_flagged(frequency, words):
    case = er.load_case(ROOT / "meshes" / "busbars.toml").replace(frequencies=frequency)
    with pytest.warns(er.AccuracyWarning) as caught:
        er.impedance(case, "fem", 0.01 if frequency > 1 else 1e-3)
    assert any(words in str(warning.message) for warning in caught)


def test_bad_user_meshes_are_refused(tmp_path):
    case = er.load_case(ROOT / "meshes" / "busbars.toml")
    regions = dict(case.mesh.regions)
    (tmp_path / "junk.msh").write_text("no mesh")
    holed = meshio.gmsh.read(case.mesh.file)
    holed.cells[2].data[5] = holed.cells[2].data[6]
    meshio.gmsh.write(tmp_path / "holed.msh", holed, "2.2")
    for change, words in (
        ({"file": str(tmp_path / "none.msh")}, "No such file"),
        ({"file": str(tmp_path / "junk.msh")}, "not a Gmsh mesh"),
        ({"file": str(tmp_path / "holed.msh")}, "holes, overlaps"),
        ({"regions": regions | {"sole": {}}}, "did you mean 'soil'"),
        (
            {"regions": {name: regions[name] for name in regions if name != "duct"}},
            "'duct' has no material",
        ),
    ):
        with pytest.raises(er.InputError, match=words):
            er.impedance(case.replace(mesh=case.mesh.replace(**change)), "fem")


def test_fields_flag_a_mesh_that_is_too_small_too():
    case = er.load_case(ROOT / "meshes" / "busbars.toml")
    with pytest.warns(er.AccuracyWarning, match="too small for endless soil"):
        er.fields(case, [1, 0], 0.1, tolerance=1e-3)
