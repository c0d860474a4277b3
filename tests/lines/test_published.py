"""`line` against the IEEE test feeders, ATP's pipe-type cable and CIGRE TB 880."""

import json

import numpy as np
import pytest
from support import DATA, MU_0, ROOT, as_complex, load

import earthreturn as er

MATRICES = sorted(path.stem for path in DATA.glob("published/*.toml"))
SHEETS = {"tb880-case0": "tb880-case0-single-point", "tb880-case4": "tb880-case4-wire-screen"}
OMEGA = 2 * np.pi * 50
POSITIVE_SEQUENCE = np.exp(-2j * np.pi / 3 * np.arange(3))

# The integral method leaves eddy currents out, and the cores below are thinned on purpose.
without_eddies = pytest.mark.filterwarnings("ignore:.*treats each cable as a filament")
unreal_metal = pytest.mark.filterwarnings("ignore:.*no metal is so")


def test_no_published_file_is_left_out():
    answers = {path.stem for path in DATA.glob("published/*.json")}
    assert answers == {*MATRICES, *SHEETS.values()}


@pytest.mark.parametrize("method", [None, "fem"])
@pytest.mark.parametrize("name", MATRICES)
def test_published_matrices(name, method):
    case, answer = load("published", name)
    result = er.line(case, method)
    ours = {"Z": result.Z[0], "Z_first_row": result.Z[0, 0], "Y_first_row": result.Y[0, 0]}
    quantities = answer.keys() - {"source", "command", "within_share_of_largest"}
    assert quantities
    for quantity in quantities:
        published = as_complex(answer[quantity])
        assert ours[quantity].shape == published.shape
        allowed = answer["within_share_of_largest"] * np.abs(published).max()
        assert np.abs(ours[quantity] - published).max() <= allowed


def typed(name):
    """The case as a user typed it, its data sheet, and IEC 60287's figures."""
    published = json.loads((DATA / "published" / f"{SHEETS[name]}.json").read_text())
    case = er.load_case(ROOT / "studies" / "cases" / f"{name}.toml")
    return case, published["data_sheet"], published["answer"]


def with_rings(case, rings):
    return case.replace(designs={"xlpe": er.Design(rings)})


def with_thin_cores(case):
    """Cores of the same resistance that are line currents, as IEC 60287 takes them."""
    core, *others = case.designs["xlpe"].rings
    return with_rings(case, [core.replace(diameter="1 mm"), *others])


def sequence(case, method):
    return er.line(case, method).sequences[0]


def core_resistance(case, method):
    """R1 with the sheaths taken away."""
    *inner, _sheath, oversheath = case.designs["xlpe"].rings
    return sequence(with_rings(case, [*inner, oversheath]), method).R1[0]


def sheath_loss(case, method):
    return sequence(case, method).R1[0] - core_resistance(case, method)


def sheath_reactance(case, method):
    mutual = er.impedance(case, method).Z[0, 1::2, ::2]
    return (POSITIVE_SEQUENCE.conj() @ mutual @ POSITIVE_SEQUENCE).imag / 3


def skin_only(sheet):
    """IEC 60287's AC resistance without the proximity factor yp."""
    core = sheet["core"]
    direct = core["dc_resistance_20C"] * (1 + core["alpha"] * (core["temperature_C"] - 20))
    xs_4 = (OMEGA * MU_0 / (np.pi * direct)) ** 2
    return direct * (1 + xs_4 / (192 + 0.8 * xs_4))


@without_eddies
@pytest.mark.parametrize("name", SHEETS)
def test_the_integral_has_the_skin_effect_and_multipole_adds_the_proximity_effect(name):
    case, sheet, iec = typed(name)
    assert core_resistance(case, "integral") == pytest.approx(skin_only(sheet), rel=1e-4)
    # IEC's yp is a fit in which the geometry enters to two terms, so it is given 5 % of itself.
    proximity = iec["core_ac_resistance_ohm_per_m"] - skin_only(sheet)
    ours = core_resistance(case, "multipole") - skin_only(sheet)
    assert ours == pytest.approx(proximity, rel=0.05)


@pytest.mark.parametrize("name", SHEETS)
def test_the_capacitance_is_that_of_iec_without_its_rounded_constant(name):
    case, _, iec = typed(name)
    # IEC has 1e-9/18 for 2πε₀, which is 1e-9/17.975. Case 4 is printed to four digits.
    expected = iec["C_farad_per_m"] * 18 / 17.975
    assert sequence(case, "multipole").C1[0] == pytest.approx(expected, rel=2.5e-4, abs=0)


@unreal_metal
def test_open_sheaths_lose_what_iec_says_if_the_cores_are_line_currents():
    case, sheet, iec = typed("tb880-case0")
    sizes = sheet["diameters"]
    resistance = sheet["sheath"]["resistance_at_temperature"]
    ratio = (sizes["insulation_screen"] + sizes["sheath"]) / 4 / sizes["oversheath"]
    m = OMEGA * MU_0 / (4 * np.pi * resistance)
    n = np.arange(1, 20)
    harmonics = m**2 / (n**2 + m**2) * ratio ** (2 * n) * (2 - np.cos(n * np.pi / 3))
    thin = sheath_loss(with_thin_cores(case), "multipole")
    # The series leaves out the field of the other sheaths' eddy currents, of order m²·ratio².
    assert thin == pytest.approx(2 * resistance * harmonics.sum(), rel=(m * ratio) ** 2)
    # IEC has the first harmonic exactly. Its fit to the others is given a fifth of them.
    published = iec["lambda1"] * iec["core_ac_resistance_ohm_per_m"]
    assert thin == pytest.approx(published, rel=0.2 * harmonics[1:].sum() / harmonics.sum())


def test_real_cores_shield_the_sheaths():
    case, _, iec = typed("tb880-case0")
    resistance = iec["core_ac_resistance_ohm_per_m"]
    # The sheaths add a loss, and the cores' eddy currents oppose the field that causes it.
    assert resistance < sequence(case, "multipole").R1[0] < iec["R1_ohm_per_m_derived"]


@without_eddies
def test_the_sheath_reactance_is_that_of_iec_until_eddy_currents_expel_flux():
    case, _, iec = typed("tb880-case0")
    published = iec["sheath_reactance_ohm_per_m"]
    # IEC puts the sheath at its mean diameter, which is right to (thickness/diameter)².
    assert sheath_reactance(case, "integral") == pytest.approx(published, rel=(0.8 / 67.7) ** 2)
    assert sheath_reactance(case, "multipole") < sheath_reactance(case, "integral")


def test_the_integral_warns_that_it_misses_the_loss_in_open_sheaths():
    case, _, _ = typed("tb880-case0")
    with pytest.warns(er.AccuracyWarning, match=r"R1 is about [\d.]+ % too low"):
        er.line(case, "integral")


def test_bonded_wires_lose_what_iec_says():
    case, _, iec = typed("tb880-case4")
    published = iec["lambda1"] * iec["core_ac_resistance_ohm_per_m"]
    # λ1 is printed to three digits, and the integral's model is IEC's own.
    rounding = 0.00005 / iec["lambda1"]
    assert sheath_loss(case, "integral") == pytest.approx(published, rel=rounding)
    # The loss goes as the square of the sheath reactance, which the cores' eddy currents lower by
    # less than the share yp that they add to the resistance.
    assert (1 - iec["yp"]) ** 2 * published < sheath_loss(case, "multipole") < published
