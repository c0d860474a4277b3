"""Where the features of cables meet."""

import numpy as np
import pytest
from support import DATA

import earthreturn as er
from earthreturn.cables.integral.layered import Stack, filaments
from earthreturn.core.conventions import EPS_0, MU_0


def load(name):
    return er.load_case(DATA / "meetings" / f"{name}.toml")


def nanofarads_a_km(result):
    return result.Y[0].imag / (2 * np.pi * result.frequencies[0]) * 1e12


@pytest.mark.parametrize("name", ["ideal-earth-backfill", "ideal-earth-tunnel"])
def test_the_ideal_earth_is_judged_by_the_polygon_around_the_cable(name):
    case = load(name)
    with pytest.warns(er.AccuracyWarning, match="earth's own admittance"):
        er.line(case, "fem")
    assert er.line(case.replace(polygons=()), "multipole").warnings == ()


@pytest.mark.filterwarnings("ignore:.*departs from any line model")
def test_the_ideal_earth_is_judged_by_all_the_layers():
    on_rock = [er.Layer(30, 1.2), er.Layer(1e5)]
    case = load("ideal-earth-backfill").replace(polygons=(), soil=on_rock, frequencies=2e4)
    with pytest.warns(er.AccuracyWarning, match="earth's own admittance"):
        ideal = er.line(case, "multipole").Y[0].sum()
    assert abs(er.line(case, earth_admittance="exact").Y[0].sum() / ideal - 1) > 0.01


@pytest.mark.filterwarnings("ignore:.*empty duct")
def test_cables_of_unlike_kinds_share_the_exact_earth():
    case = load("fem-exact-mixed")
    duct = er.Design([er.Ring(0.05, material="air"), er.Ring(0.055, material="pe")])
    case = case.replace(cables=[*case.cables, er.Cable("S", duct, 0.6, 1)])
    fem, multipole = (er.line(case, x, earth_admittance="exact").Y for x in ("fem", "multipole"))
    assert fem == pytest.approx(multipole, rel=1e-4)


def test_a_semiconducting_jacket_earths_its_sheath():
    with pytest.warns(er.AccuracyWarning, match="'A.sheath' touches the soil"):
        er.line(load("semicon-jacket-single-point"))


def test_a_semiconducting_bedding_joins_a_sheath_to_its_armour():
    case = load("semicon-jacket-single-point")
    more = [er.Ring(thickness=1e-3, material="lead"), er.Ring(thickness=3e-3, material="pe")]
    design = er.Design([*case.designs["d"].rings, *more])
    with pytest.warns(er.AccuracyWarning, match="'A.sheath' touches 'A.armour'"):
        er.line(case.replace(designs={"d": design}), "multipole")


@pytest.mark.parametrize("method", ["multipole", "fem"])
def test_a_gmr_gives_the_reactance_of_its_strands(method):
    by_gmr, by_strands = er.line(load("gmr-seven-strands"), method).sequences
    assert by_strands.X1[0] == pytest.approx(0.09741e-3, rel=1e-3)
    assert by_gmr.X1[0] == pytest.approx(by_strands.X1[0], rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*at which it is fitted")
def test_a_gmr_is_not_magnetic_to_its_neighbours():
    case = load("gmr-triplex")
    found = [
        er.line(case, method).sequences[0].X1[0] for method in ("integral", "multipole", "fem")
    ]
    assert found == pytest.approx([0.17115e-3] * 3, rel=1e-3)
    for frequency in (60, 5e3):
        z = er.impedance(case.replace(frequencies=frequency), "multipole").Z[0]
        losses = er.fields(case, [1, -1, 0], frequency).losses
        assert sum(losses.values()) == pytest.approx((z[0, 0] + z[1, 1] - 2 * z[0, 1]).real, 2e-4)


@pytest.mark.filterwarnings("ignore:the steel wires of .* have no lay_length")
def test_wires_in_the_exact_earth_keep_their_digits():
    c = nanofarads_a_km(
        er.line(load("exact-y-pvc-armour"), "multipole", 1e-4, earth_admittance="exact")
    )
    assert c[0, 2] == pytest.approx(-15.622, rel=1e-4)
    assert c == pytest.approx(c.T, rel=1e-7)


def test_skins_that_touch_are_one_floating_conductor():
    # The two jackets of 915.5 nF/km are in series, but for the little that the pair has to earth.
    result = er.line(load("semicon-skins-touch"), "multipole")
    assert nanofarads_a_km(result)[0, 0] == pytest.approx(461.2, rel=1e-4)


def test_skins_that_touch_a_sheath_screen_their_cores():
    core = [er.Ring(0.01, material="copper"), er.Ring(0.015, eps_r=2.3)]
    core.append(er.Ring(0.0155, screen_resistivity=1))
    wall = 0.0155 * (1 + 2 / 3**0.5)
    rings = [er.Ring(wall, eps_r=1), er.Ring(0.04, material="lead"), er.Ring(0.043, eps_r=2.3)]
    design = er.Design(rings, cores=er.Cores(design=er.Design(core), names=["a", "b", "c"]))
    case = er.Case([er.Layer(100)], 50, [er.Cable("A", design, 0, 1)])
    c = nanofarads_a_km(er.line(case, "multipole"))
    coaxial = 2 * np.pi * EPS_0 * 2.3 / np.log(1.5) * 1e12
    assert c[:3, :3] == pytest.approx(coaxial * np.eye(3), abs=1e-4 * coaxial)


def test_a_capacitance_that_misses_its_tolerance_has_not_converged():
    with pytest.warns(er.AccuracyWarning, match="how widely semiconducting skins touch"):
        result = er.line(load("semicon-skins-touch").replace(frequencies=1e6), "multipole")
    assert not result.converged


def test_the_air_s_displacement_current_is_sized():
    case = load("air-displacement")
    with pytest.warns(er.AccuracyWarning, match="air's displacement current .* by 3.1 % at 1.58"):
        er.impedance(case)
    s, one = np.array([2j * np.pi * case.frequencies[0]]), np.ones(1)
    mutual = filaments(case.soil, Stack.of(case.soil), s, one, one, one, waves_in_air=True)
    assert s * MU_0 / (2 * np.pi) * mutual == pytest.approx(2.567 + 4.956j, abs=1e-3)
    assert "The air's alone" in er.impedance(case.replace(soil=[er.Layer(1000)])).notes[-1]
    assert er.impedance(case.replace(frequencies=1e4)).warnings == ()


def test_a_bare_wire_over_rock_is_no_line():
    wire = er.Cable("N", er.Design([er.Ring(0.005, resistivity=2.8e-8)]), 0, 1)
    case = er.Case([er.Layer(40, 1.2), er.Layer(3300)], 50, [wire])
    with pytest.warns(er.AccuracyWarning, match="bare metal of 'N' departs .* by about 33 %"):
        er.line(case, earth_admittance="exact")
    assert er.line(case.replace(soil=[er.Layer(40)]), earth_admittance="exact").warnings == ()


@pytest.mark.filterwarnings("ignore::earthreturn.AccuracyWarning")
def test_the_formulas_with_waves_in_the_air_serve_many_skin_depths_apart():
    case = load("air-displacement").replace(soil=[er.Layer(0.2)])
    by_xue, exact = (er.line(case, earth_admittance=x).Y for x in ("xue", "exact"))
    assert np.abs(by_xue - exact).max() < 1e-4 * np.abs(exact).max()
