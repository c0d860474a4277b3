"""A data sheet's keys, resolved into sections."""

import itertools
import json
import math

import numpy as np
import pytest
from support import DATA, MU_0

import earthreturn as er
from earthreturn.core.errors import gathered_warnings
from earthreturn.model.plausibility import warn_if_implausible

FILES = sorted([*DATA.glob("cables/*.toml"), *DATA.glob("published/*.toml")])
CORE = {"radius": 0.01, "material": "copper"}
PHASE = {"rings": [CORE, {"radius": 0.02, "eps_r": 2.5}]}
THREE = {"design": PHASE, "names": ["a", "b", "c"]}
FILLING = {"thickness": 0.002}
SECTORS = {"names": list("abcn"), "radius": 0.016, "gap": 0.003, "material": "Al"}


def case_of(design, frequencies=50, **designs):
    cables = [er.Cable("A", "main", 0, 1)]
    return er.Case([er.Layer(100)], frequencies, cables, {"main": design, **designs})


def section(*rings, **keys):
    return case_of({"rings": rings, **keys}).layout.sections[0]


def resistance(band):
    return 1 / (band.conductivity * band.area) + band.added_resistance


def slips(case):
    with gathered_warnings(silent=True) as found:
        warn_if_implausible(case, "cables")
    return found


def listed(*places):
    return [er.Cable(name, PHASE, *place) for name, place in zip("abc", places, strict=False)]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_references_load_and_round_trip_without_a_false_alarm(path):
    case = er.load_case(path)
    assert er.Case(**json.loads(json.dumps(case.to_dict()))) == case
    assert set(case.assembly.conductor) == set(range(len(case.conductors)))
    assert slips(case) == []


def test_the_tb_880_sheet_gives_its_resistances():
    screen = {"wires": 56, "thickness": "0.9 mm", "material": "Cu", "lay_length": "240 mm"}
    core, _, wires = section(
        {"diameter": "18.4 mm", "material": "copper", "dc_resistance": 7.54e-5, "temperature": 90},
        {"diameter": "36.8 mm", "material": "XLPE"},
        screen | {"temperature": "78.39 °C"},
    ).bands
    assert resistance(core) == pytest.approx(9.6143e-5, rel=1e-5)
    helix = math.sqrt(0.24**2 + (math.pi * 0.0377) ** 2) / 0.24
    straight = 1.7241e-8 * (1 + 0.00393 * 58.39) / (56 * math.pi * 0.45e-3**2)
    assert resistance(wires) == pytest.approx(helix * straight)


@pytest.mark.parametrize(
    ("area", "mm2"),
    [
        ("240 mm²", 240),
        ("500 kcmil", 253.35),
        ("250MCM", 126.68),
        ("4/0 AWG", 107.22),
        ("0000 AWG", 107.22),
        ("#2 AWG", 33.63),
        ("AWG 14", 2.081),
        ("1/0 awg", 53.48),
    ],
)
def test_an_area_gives_the_size_or_scales_the_conductivity(area, mm2):
    alone = section({"area": area, "material": "copper"}).bands[0]
    stranded = section(CORE | {"area": area}).bands[0]
    assert alone.area == pytest.approx(mm2 * 1e-6, rel=2e-4)
    assert stranded.outer == 0.01
    assert resistance(stranded) == pytest.approx(1.7241e-2 / mm2, rel=2e-4)


def test_materials_gauges_and_tapes():
    tape = {"thickness": 1e-4, "material": "copper", "overlap": "20 %"}
    wires = {"wires": 13, "thickness": "14 AWG", "material": "steel", "eps_r": 3}
    bands = section(CORE, {"thickness": 0.005, "material": "pe"}, tape, wires).bands
    assert bands[1].dielectric.eps_r == 2.3
    assert bands[2].conductivity == pytest.approx(math.sqrt(50 / 80) / 1.7241e-8)
    assert 2 * bands[3].wire.outer == pytest.approx(0.0641 * 0.0254, rel=1e-3)
    assert (bands[3].mu_r, bands[3].dielectric.eps_r) == (300, 3)
    given = wires | {"dc_resistance": 1e-2, "lay_length": 0.2}
    assert resistance(section(CORE, FILLING, given).bands[2]) == pytest.approx(1e-2)


def test_names_of_foil_over_wires_and_of_a_common_sheath():
    foil = {"name": "screen", "thickness": 2e-4, "material": "aluminium"}
    found = section(CORE, FILLING, foil | {"wires": 20}, foil)
    assert found.labels == ("core", "screen", "screen")
    common = section(FILLING, FILLING | {"material": "lead"}, cores=THREE)
    assert common.conductors == ("a.core", "b.core", "c.core", "sheath")


def test_touching_cores_start_above_the_axis_and_go_clockwise():
    found = section(FILLING, cores=THREE)
    circle = 0.04 / math.sqrt(3)
    expected = [-1j * circle, 0.02 + 0.5j * circle, -0.02 + 0.5j * circle]
    np.testing.assert_allclose([core.offset for core in found.cores], expected, atol=1e-15)
    assert found.radius == pytest.approx(circle + 0.022)


@pytest.mark.parametrize(
    ("cores", "radius"),
    [
        (THREE, 0.04305),
        (THREE | {"radius": 0.02305}, 0.05),
        (THREE | {"radius": 0.03005}, 0.05),
        (listed((0, -0.023), (0.02, 0.0115), (-0.02, 0.0115)), 0.043),
        (listed((0.02, 0.0566), (-0.0199, 0.0566)), 0.08),
    ],
)
def test_overlaps_from_rounding_leave_none(cores, radius):
    found = section({"radius": radius}, cores=cores)
    for one, other in itertools.combinations(found.cores, 2):
        assert abs(one.offset - other.offset) >= 0.04 * (1 - 1e-14)
    assert max(abs(core.offset) for core in found.cores) + 0.02 <= found.radius
    assert found.radius == pytest.approx(radius, abs=1e-4)


@pytest.mark.parametrize("count", [2, 3, 4, 6])
@pytest.mark.parametrize("corner", [0, 0.002])
def test_a_sector_takes_its_size_from_its_area(count, corner):
    keys = {"names": list("abcdef")[:count], "radius": None, "corner_radius": corner}
    found = section(FILLING, sectors=SECTORS | keys | {"area": "150 mm2"}).sectors
    assert found.shape.area == pytest.approx(150e-6)
    assert found.conductivity == pytest.approx(1 / 2.8264e-8)


WIRES = {"wires": 100, "thickness": 0.002, "material": "copper"}
TUBE = FILLING | {"material": "lead"}


@pytest.mark.parametrize(
    ("rings", "keys", "message"),
    [
        ([CORE, WIRES], {}, r"rings\[1\].wires: .*room for 34 of them, or for 100 of 0.64858 mm"),
        ([WIRES], {}, "cannot be the first ring"),
        ([CORE | {"diameter": 0.02}], {}, "both radius and diameter"),
        ([{"material": "copper"}], {}, "radius: is missing"),
        ([CORE | {"material": "coper"}], {}, "did you mean 'copper'"),
        ([CORE | {"area": 240}], {}, 'write "240 mm2"'),
        ([CORE | {"area": "400 mm2"}], {}, "holds 314.2 mm²"),
        ([CORE | {"area": "5/0 AWG"}], {}, "no gauge"),
        ([{"radius": 0.01, "resistivity": 2e-8, "temperature": 90}], {}, "needs a material"),
        ([CORE | {"gmr": 0.011}], {}, "gmr: 11 mm .*must lie between"),
        ([CORE, TUBE | {"ks": 0.5}], {}, "belongs to a solid core"),
        ([CORE, TUBE | {"overlap": 20}], {}, 'write "20 %"'),
        ([CORE, FILLING | {"wires": 5}], {}, "wires: belongs to metal"),
        ([CORE, FILLING, TUBE | {"name": "core"}], {}, "used twice"),
        ([FILLING], {}, "no ring conducts"),
        ([CORE], {"cores": THREE}, "must insulate"),
        ([{"radius": 0.04}], {"cores": THREE}, "'a' reaches outside.*at least 43.095 mm"),
        ([FILLING], {"cores": THREE | {"radius": 0.02}}, "radius: .*at least 23.095 mm"),
        ([FILLING], {"cores": listed((0, 0), (0, 0))}, "'a' and 'b' overlap.*at least 40 mm"),
        ([FILLING], {"cores": [{"name": "a"}]}, r"cores\[0\].design: is missing"),
        ([FILLING], {"cores": THREE | {"design": "main"}}, "cannot hold itself"),
        ([FILLING], {"cores": THREE | {"design": "man"}}, "cores.design: .*mean 'main'"),
        ([FILLING], {"sectors": SECTORS | {"corner_radius": 0.008}}, "at most 5.7487 mm"),
        ([FILLING], {"sectors": SECTORS | {"gap": 0.03}}, "less than 22.627 mm"),
        ([{"radius": 0.015}], {"sectors": SECTORS}, "more than theirs, 16 mm"),
    ],
)
def test_what_cannot_be_is_refused_by_name(rings, keys, message):
    with pytest.raises(er.InputError, match=message):
        section(*rings, **keys)


def test_cores_within_cores_have_a_limit():
    def bundle(inner):
        return {"rings": [FILLING], "cores": {"design": inner, "names": list("abcdefghijkl")}}

    with pytest.raises(er.InputError, match="past the limit of 1,000"):
        case_of(bundle("two"), two=bundle("one"), one=bundle(PHASE))


def test_a_duct_holds_cables_by_position():
    duct = er.Design([er.Ring(0.1, material="air"), er.Ring(thickness=0.01, material="pvc")])
    case = er.Case([er.Layer(9)], 50, [er.Cable("D", duct, 0, 1), er.Cable("A", PHASE, 0, 1.05)])
    assert case.conductors == ("A.core",)
    assert case.assembly.sections[0].cores[0].offset == pytest.approx(0.05j)
    assert slips(case) == []
    beside = case.replace(cables=[case.cables[0], er.Cable("A", PHASE, 1, 1)])
    assert "empty duct" in slips(beside)[0]


@pytest.mark.parametrize(
    ("formation", "spacing", "offsets"),
    [
        ("flat", None, [-0.04, 0, 0.04]),
        ("vertical", 0.3, [-0.3j, 0, 0.3j]),
        ("trefoil", None, [-0.023094j, 0.02 + 0.011547j, -0.02 + 0.011547j]),
    ],
)
def test_groups_follow_the_cables(formation, spacing, offsets):
    group = er.Group(list("ABC"), PHASE, formation, 2, 1, spacing)
    case = er.Case([er.Layer(100)], 50, [er.Cable("N", PHASE, 0, 1)], groups=[group])
    assert case.conductors == ("N.core", "A.core", "B.core", "C.core")
    np.testing.assert_allclose(case.layout.centres[1:] - (2 + 1j), offsets, atol=1e-7)
    assert er.Case(**case.to_dict()) == case
    with pytest.raises(er.InputError, match="'N' and 'A' overlap"):
        case.replace(groups=[group.replace(x=-offsets[0].real, depth=1 - offsets[0].imag)])


def test_sweep_keys_reach_groups_and_cores():
    designs = {"three": {"rings": [FILLING], "cores": listed((0, 0), (0.05, 0))}}
    group = er.Group(["A", "B"], "three", "flat", 0, 1)
    case = er.Case([er.Layer(100)], 50, designs=designs, groups=[group])
    layout = case.with_values(
        {"groups.spacing": "50 cm", "designs.three.cores.b.x": "60 mm"}
    ).layout
    np.testing.assert_allclose(layout.centres.real, [-0.25, 0.25])
    assert layout.sections[0].cores[1].offset == pytest.approx(0.06)


def internal_impedance(band, frequency):
    """Of a core or tube, by integrating Ampère's and Faraday's laws outward."""
    from scipy.integrate import solve_ivp

    def slopes(r, state):
        field, current = state
        induced = 1j * frequency * MU_0 * band.mu_r * current / r
        return [induced, 2 * np.pi * r * band.conductivity * field]

    span = (band.inner or 1e-7 * band.outer, band.outer)
    field, current = solve_ivp(slopes, span, [1 + 0j, 0j], rtol=1e-11, atol=1e-13).y[:, -1]
    return field / current + band.added_resistance


@pytest.mark.parametrize(
    ("radius", "gmr", "r_ac"), [(0.011773, 0.009479, 1.155e-4), (0.00715, 0.002481, 3.68e-4)]
)
def test_gmr_and_ac_resistance_are_met_at_power_frequency(radius, gmr, r_ac):
    band = section({"radius": radius, "gmr": gmr, "ac_resistance": r_ac}).bands[0]
    expected = r_ac + 60j * MU_0 * math.log(radius / gmr)
    assert internal_impedance(band, 60) == pytest.approx(expected, rel=1e-7)


def test_ac_resistance_alone_is_met_by_a_core_a_tube_and_wires():
    metal = {"thickness": 0.02, "ac_resistance": 1e-5, "power_frequency": 50}
    core, tube, wires = section(metal, metal | {"mu_r": 9}, metal | {"wires": 6}).bands
    assert internal_impedance(core, 50).real == pytest.approx(1e-5, rel=1e-7)
    assert internal_impedance(tube, 50).real == pytest.approx(1e-5, rel=1e-7)
    assert internal_impedance(wires.wire, 50).real == pytest.approx(6e-5, rel=1e-7)


@pytest.mark.parametrize(("ks", "kp"), [(0.435, 0.37), (0.35, 0.2), (0.25, 0.15), (0.62, 0.37)])
def test_a_milliken_core_has_the_losses_of_iec_60287(ks, kp):
    from scipy.special import jv

    r_dc = 1.15e-5
    band = section({"radius": 0.027, "dc_resistance": r_dc, "ks": ks, "kp": kp}).bands[0]
    xs4, xp4 = ((8e-7 * np.pi * 50 * k / r_dc) ** 2 for k in (ks, kp))
    assert resistance(band) == pytest.approx(r_dc)
    ys = internal_impedance(band, 50).real / r_dc - 1
    assert ys == pytest.approx(xs4 / (192 + 0.8 * xs4), rel=0.01)
    # The leading term of yp in a trefoil, over (diameter/spacing)², against IEC's fit to it.
    z = np.sqrt(-100j * np.pi * MU_0 * band.eddy_conductivity) * band.outer
    yp = 1.5 * 50 * MU_0 / (4 * r_dc) * abs((jv(2, z) / jv(0, z)).imag)
    f = xp4 / (192 + 0.8 * xp4)
    assert yp == pytest.approx(1.18 * f / (f + 0.27), rel=0.04)


def test_notes_name_their_design_and_warn_past_their_bound():
    phase = {"rings": [CORE | {"ks": 0.4}, FILLING, TUBE | {"overlap": 0.2}, FILLING]}
    three = {"rings": [FILLING], "cores": THREE | {"design": "phase"}}
    case = case_of(three, phase=phase)
    assert [note.split(":")[0] for note in case.notes] == ["designs.phase"] * 2
    assert len(case.layout.sections[0].notes) == 2
    assert slips(case) == []
    [warning] = slips(case.replace(frequencies=[50, 1000]))
    assert "Milliken" in warning
    assert "1 kHz" in warning


@pytest.mark.parametrize(
    ("ring", "message"),
    [
        (TUBE | {"ac_resistance": 0.3}, '"0.3 ohm/km"'),
        (WIRES | {"wires": 9, "lay_length": 240}, "lay_length is taken as 240 m"),
        ({"thickness": 0.8}, "rings[1].thickness is taken as 0.8 m"),
    ],
)
def test_slips_in_the_units_of_a_data_sheet(ring, message):
    [warning] = slips(case_of({"rings": [CORE, ring]}))
    assert message in warning
