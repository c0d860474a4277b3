"""Two data sheets of CIGRE TB 880 beside IEC 60287, and the error of a tube in place of wires."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import FREQUENCY, QUICK, finish, panels

import earthreturn as er

HERE = Path(__file__).parent
PUBLISHED = HERE.parent / "tests" / "data" / "published"
RINGS = "designs.xlpe.rings"
MU_0 = 4e-7 * np.pi
OMEGA = 2 * np.pi * 50
# In Ω·m at 20 °C, as the data sheet gives it for the wires.
COPPER = 1.7241e-8
POSITIVE_SEQUENCE = np.exp(-2j * np.pi / 3 * np.arange(3))
# Eddy losses go as the fourth power of the diameter, so a core this thin has none to speak of.
THIN_CORE = "1 mm"
# In Ω·m. A sheath of 3,500 times aluminium's resistivity has no eddy currents to speak of.
RESISTIVE_SHEATH = 1e-4

# The integral method is used on purpose where it leaves eddy currents out.
warnings.filterwarnings("ignore", ".*treats each cable as a filament", er.AccuracyWarning)
# The thin core and the resistive sheath are of no real metal.
warnings.filterwarnings("ignore", ".*no metal is so", er.AccuracyWarning)


def sequence(case: er.Case, method: str = "multipole") -> er.SequenceValues:
    return er.line(case, method).sequences[0]


def core_resistance(case: er.Case, method: str = "multipole") -> float:
    """R1 in Ω/m with the sheaths taken away, since IEC 60287's AC resistance ignores them."""
    *inner, _sheath, oversheath = case.designs["xlpe"].rings
    return sequence(case.with_values({RINGS: [*inner, oversheath]}), method).R1[0]


def sheath_loss(case: er.Case, method: str = "multipole") -> float:
    """What the sheaths add to R1, in Ω/m. In IEC 60287 that is λ1·R."""
    return sequence(case, method).R1[0] - core_resistance(case, method)


def sheath_reactance(case: er.Case, method: str = "multipole") -> float:
    """The positive-sequence mutual reactance of the cores and the sheaths, in Ω/m."""
    mutual = er.impedance(case, method).Z[0, 1::2, ::2]
    return (POSITIVE_SEQUENCE.conj() @ mutual @ POSITIVE_SEQUENCE).imag / 3


def iec_skin_factor(dc_resistance: float) -> float:
    """ys of IEC 60287-1-1, for ks = 1 and xs up to 2.8."""
    xs_4 = (OMEGA * MU_0 / (np.pi * dc_resistance)) ** 2
    return xs_4 / (192 + 0.8 * xs_4)


def thin_sheath_loss(sheet: dict) -> float:
    """The eddy loss over I², in Ω/m, of a thin sheath in the field of two line currents.

    For mean radius r, spacing s and m = ωμ₀/4πRs, harmonic n gives
    2·Rs·m²/(n² + m²)·(r/s)²ⁿ·(2 − cos(nπ/3)). The first is λ0·Rs of IEC 60287, which fits the rest.
    """
    diameters = sheet["diameters"]
    resistance = sheet["sheath"]["resistance_at_temperature"]
    ratio = (diameters["insulation_screen"] + diameters["sheath"]) / 4 / diameters["oversheath"]
    m = OMEGA * MU_0 / (4 * np.pi * resistance)
    n = np.arange(1, 20)
    terms = m**2 / (n**2 + m**2) * ratio ** (2 * n) * (2 - np.cos(n * np.pi / 3))
    return 2 * resistance * terms.sum()


def row(label: str, quantity: str, ours: str, value: float, against: str, reference: float) -> list:
    return [label, quantity, ours, value, against, reference, 100 * (value / reference - 1)]


def beside_iec(label: str, case: er.Case, answer: dict) -> list[list]:
    """Each published figure, beside ours by both methods."""
    rows = []
    for method in ("multipole", "integral"):
        resistance = core_resistance(case, method)
        bonded = sequence(case, method)
        unbonded = sequence(case.replace(bonding=er.Bonding("single-point")), method)
        ours = {
            "core_ac_resistance_ohm_per_m": ("R (ohm/m)", resistance),
            "lambda1": ("lambda1", bonded.R1[0] / resistance - 1),
            "C_farad_per_m": ("C (F/m)", bonded.C1[0]),
            "sheath_reactance_ohm_per_m": ("sheath X (ohm/m)", sheath_reactance(case, method)),
            "L1_henry_per_m": ("L1, open screens (H/m)", unbonded.X1[0] / OMEGA),
        }
        for key, (quantity, value) in ours.items():
            if key in answer:
                rows.append(row(label, quantity, method, value, "IEC 60287", answer[key]))
        total = answer["core_ac_resistance_ohm_per_m"] * (1 + answer["lambda1"])
        rows.append(row(label, "R1 (ohm/m)", method, bonded.R1[0], "IEC 60287", total))
    return rows


def explanations(case: er.Case, sheet: dict, answer: dict) -> list[list]:
    """Case 0 with the suspected cause of each difference taken away."""
    core = sheet["core"]
    dc_resistance = core["dc_resistance_20C"] * (1 + core["alpha"] * (core["temperature_C"] - 20))
    skin_only = dc_resistance * (1 + iec_skin_factor(dc_resistance))
    iec_loss = answer["lambda1"] * answer["core_ac_resistance_ohm_per_m"]
    iec_x = answer["sheath_reactance_ohm_per_m"]
    thin = case.with_values({f"{RINGS}.core.diameter": THIN_CORE})
    no_eddies = thin.with_values({f"{RINGS}.sheath.resistivity": RESISTIVE_SHEATH})
    loss, reactance, iec = "sheath loss (ohm/m)", "sheath X (ohm/m)", "IEC 60287"
    checks = [
        ("R (ohm/m)", "integral", core_resistance(case, "integral"), "IEC without yp", skin_only),
        (loss, "multipole", sheath_loss(case), iec, iec_loss),
        (loss, "thin cores", sheath_loss(thin), iec, iec_loss),
        (loss, "thin cores", sheath_loss(thin), "the whole series", thin_sheath_loss(sheet)),
        (reactance, "thin cores", sheath_reactance(thin), iec, iec_x),
        (reactance, "thin cores, resistive sheaths", sheath_reactance(no_eddies), iec, iec_x),
    ]
    if not QUICK:
        currents = dict(zip(("A.core", "B.core", "C.core"), POSITIVE_SEQUENCE, strict=True))
        heat = er.fields(case, currents).losses
        share = heat["A.sheath"] / heat["A.core"]
        checks.append(("lambda1", "heat in each metal, by fem", share, iec, answer["lambda1"]))
    return [row("case 0, check", *check) for check in checks]


def screen_as_tube(case: er.Case) -> er.Case:
    """The case with a tube that fills the ring of wires, and has their DC resistance."""
    *inner, screen, oversheath = case.designs["xlpe"].rings
    pitch_circle = np.pi * (inner[-1].diameter + screen.thickness)
    lay_factor = np.hypot(1, pitch_circle / screen.lay_length)
    metal = screen.wires * np.pi * screen.thickness**2 / 4
    fill = metal / (pitch_circle * screen.thickness)
    tube = screen.replace(wires=None, lay_length=None, resistivity=COPPER * lay_factor / fill)
    return case.with_values({RINGS: [*inner, tube, oversheath]})


def tube_errors(case: er.Case, axes: np.ndarray) -> list[list]:
    """Plot how far a tube puts off R1 and X1, and list that at 50 Hz, 1 kHz and its worst."""
    frequencies = [50, 1e3]
    if not QUICK:
        frequencies = sorted({50.0, *np.logspace(1, 6, 41)})
    rows = []
    for sheaths, screens in (("single-point", "open screens"), ("both-ends", "bonded screens")):
        real = case.replace(frequencies=frequencies, bonding=er.Bonding(sheaths))
        wires = sequence(real)
        tube = sequence(screen_as_tube(real))
        for panel, name in zip(axes, ("R1", "X1"), strict=True):
            right, wrong = getattr(wires, name), getattr(tube, name)
            error = 100 * (wrong / right - 1)
            panel.semilogx(frequencies, error, label=screens)
            panel.set(xlabel=FREQUENCY, ylabel=f"Error of the tube in {name} (%)")
            for n in sorted({frequencies.index(50), frequencies.index(1e3), abs(error).argmax()}):
                label = f"case 4, {screens}, {frequencies[n]:.0f} Hz"
                rows.append(row(label, f"{name} (ohm/m)", "tube", wrong[n], "wires", right[n]))
    return rows


solid = er.load_case(HERE / "cases" / "tb880-case0.toml")
wired = er.load_case(HERE / "cases" / "tb880-case4.toml")
case_0 = json.loads((PUBLISHED / "tb880-case0-single-point.json").read_text("utf-8"))
case_4 = json.loads((PUBLISHED / "tb880-case4-wire-screen.json").read_text("utf-8"))

figure, axes = panels(1, 2)
table = [
    *beside_iec("case 0", solid, case_0["answer"]),
    *beside_iec("case 4", wired, case_4["answer"]),
    *explanations(solid, case_0["data_sheet"], case_0["answer"]),
    *tube_errors(wired, axes),
]
axes[0].legend()
figure.suptitle("A tube of the same resistance in place of 56 wires: TB 880 case 4")
headings = ["case", "quantity", "ours", "value", "against", "reference", "difference (%)"]
finish(figure, pd.DataFrame(table, columns=headings))
