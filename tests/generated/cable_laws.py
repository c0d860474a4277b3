"""What must hold of Z and Y, whatever the cables."""

import numpy as np
from generated import cable_changes as changes
from generated.cable_designs import METALS
from generated.trial import Dice, applies_if
from support import EPS_0, error

# The field methods run at this tolerance, which keeps a seed to some seconds.
TOLERANCE = 1e-3
# What rounding may leave of an exact law, with places at map coordinates.
ROUNDING = 1e-6
# The integral method warns from 2 %, by an estimate that is right to about a fifth.
UNWARNED = 0.025
# In Hz: no skin effect is left, and the earth's resistance is 1e-10 Ω/m.
ALMOST_DC = 1e-4


def method_of(trial):
    """The seed's method, which its laws share so that each result is computed once."""
    if trial.case.beyond_formulas:
        return "fem"
    return Dice(f"{trial.seed} method").weighted(integral=5, multipole=4, fem=1)


def by(method):
    """The flags that choose a method."""
    return f"--method {method}" + ("" if method == "integral" else f" --tolerance {TOLERANCE}")


def _is_bare(section):
    """Whether no insulation covers its metal. A semiconducting layer is none."""
    return [band for band in section.bands if not band.dielectric.conductivity or band.wires][
        -1
    ].conducts


def allows_an_ideal_earth(case):
    """Whether no metal is bare in the soil, and nothing hangs over ground that is not level."""
    cables = case.assembly
    buried = cables.centres.imag > 0
    is_bare = np.array([_is_bare(section) for section in cables.sections])
    if case.half_buried or (is_bare & (cables.centres.imag > -1.001 * cables.radii)).any():
        return False
    return buried.all() or not case.special_geometry


def earth_of(trial):
    """The flag of the seed's model of the earth's admittance."""
    is_ideal = allows_an_ideal_earth(trial.case) and Dice(f"{trial.seed} earth").chance(0.6)
    return f"--earth-admittance {'ideal' if is_ideal else 'exact'}"


def has_rows_in_contact(case):
    """Whether bare metal may touch other metal, which `line` refuses unless both are sheaths."""
    sections = [section for cable in case.assembly.sections for section, _ in cable.walk()]
    return sum(map(_is_bare, sections)) > 1


def impedance(trial, data=None, method=None):
    return trial.result(f"impedance {by(method or method_of(trial))}", data)


def line_data(trial):
    """The seed's data, if `line` can be expected to take it."""
    applies_if(trial.case.bonding or not has_rows_in_contact(trial.case))
    return trial.data


def line(trial, data=None, flags=""):
    words = f"line {by(method_of(trial))} {earth_of(trial)} {flags}"
    return trial.result(words, data or line_data(trial))


def uncertainty(*results):
    """The relative error that these results admit to."""
    total = ROUNDING
    for result in results:
        for estimate in (result.error_estimate, getattr(result, "admittance_error", None)):
            total += 0 if estimate is None else np.max(estimate)
    return total


def assert_close(name, found, expected, allowed):
    worst = error(found, expected).max()
    assert worst <= allowed, f"{name} is {worst:.2g} off, where {allowed:.2g} is allowed"


def assert_reciprocal_and_passive(name, matrix, allowed):
    assert_close(f"the transpose of {name}", matrix.mT, matrix, allowed)
    own = np.sqrt(np.abs(np.einsum("fii->fi", matrix)))
    least = np.linalg.eigvalsh((matrix / own[:, :, None] / own[:, None]).real).min()
    assert least >= -allowed, f"{name} gives power: its least eigenvalue is {least:.2g}"


def warns_of(result, *phrases):
    return any(phrase in warning for warning in result.warnings for phrase in phrases)


def z_is_reciprocal_and_passive(trial):
    result = impedance(trial)
    assert_reciprocal_and_passive("Z", result.Z, uncertainty(result))


def tolerances_are_met(trial):
    result = line(trial)
    assert result.converged, result.warnings


def field_methods_agree(trial):
    applies_if(not trial.case.beyond_formulas)
    fem, multipole = impedance(trial, method="fem"), impedance(trial, method="multipole")
    assert_close("the FEM's Z", fem.Z, multipole.Z, uncertainty(fem, multipole))


def filaments_are_near_or_warn(trial):
    applies_if(not trial.case.beyond_formulas)
    filaments, field = impedance(trial, method="integral"), impedance(trial, method="multipole")
    if not warns_of(filaments, "filament"):
        assert_close("the integral's Z", filaments.Z, field.Z, UNWARNED + uncertainty(field))


def formulas_are_near_or_warn(trial):
    case = trial.case
    (soil, *deeper), buried = case.soil.layers, (case.layout.centres.imag > 0).all()
    applies_if(buried and not deeper and soil.mu_r == 1 and not case.beyond_formulas)
    formulas = "uribe papagiannis trapezoid gauss-kronrod series series-closed hybrid saad ametani"
    formula = trial.dice.choice([*formulas.split(), "wedepohl"])
    found = trial.result(f"impedance --formula {formula}")
    if not warns_of(found, formula):
        allowed = 0.03 if formula == "wedepohl" else 0.01
        assert_close(formula, found.Z, impedance(trial, method="integral").Z, allowed)


def _same_after(change):
    def check(trial):
        if trial.dice.chance(0.5):
            first, second = impedance(trial), impedance(trial, change(trial.data))
            matrices, allowed = ["Z"], uncertainty(first, second)
        else:
            first, second = line(trial), line(trial, change(trial.data))
            # Bonding leaves small differences of large entries, and C is refined to 1e-4.
            matrices, allowed = ["Z", "Y"], 10 * uncertainty(first, second) + 2e-4
        assert sorted(first.conductors) == sorted(second.conductors), "the rows differ"
        rows = np.array([second.conductors.index(label) for label in first.conductors])
        for name in matrices:
            found = getattr(second, name)[:, rows[:, None], rows]
            assert_close(name, found, getattr(first, name), allowed)

    return check


order_changes_nothing = _same_after(changes.reordered)
a_shift_changes_nothing = _same_after(changes.shifted)
mirroring_changes_nothing = _same_after(changes.mirrored)
splitting_a_layer_changes_nothing = _same_after(changes.with_a_layer_split)


def _rings_by_label(case, name, design):
    """Each ring, with the radii between which it lies if no core comes before it."""
    design = case.designs[design]
    inner = 0.0
    for ring in design.rings:
        outer = ring.radius or (ring.diameter / 2 if ring.diameter else inner + ring.thickness)
        is_known = not (design.cores or design.sectors)
        yield f"{name}.{ring.name}", ring, (inner, outer) if is_known else None
        inner = outer
    if hasattr(design.cores, "names"):
        for core in design.cores.names:
            yield from _rings_by_label(case, f"{name}.{core}", design.cores.design)


def _conductance(ring, radii):
    """In S·m from the ring's own keys; NaN where that needs more than Ohm's law."""
    if ring.ac_resistance or ring.overlap or ring.lay_length or ring.temperature is not None:
        return np.nan
    if ring.dc_resistance:
        return 1 / ring.dc_resistance
    if radii is None:
        return np.nan
    inner, outer = radii
    area = np.pi * (ring.wires * (outer - inner) ** 2 / 4 if ring.wires else outer**2 - inner**2)
    conductivity = ring.conductivity or 1 / (ring.resistivity or METALS.get(ring.material, np.nan))
    return (ring.area or area) * conductivity


def dc_gives_ohms_law(trial):
    case = trial.case
    result = impedance(trial, trial.data | {"frequencies": ALMOST_DC})
    conductances = {}
    for cable in case.all_cables:
        for label, ring, radii in _rings_by_label(case, cable.name, cable.design):
            if ring.conducts:
                conductances[label] = conductances.get(label, 0) + _conductance(ring, radii)
    known = {label: value for label, value in conductances.items() if np.isfinite(value)}
    applies_if(known)
    for label, conductance in known.items():
        row = result.conductors.index(label)
        off = abs(result.Z[0, row, row].real * conductance - 1)
        assert off < 1e-4 + uncertainty(result), f"the resistance of {label} is {off:.2g} off"


def every_bonding_is_passive(trial):
    applies_if(trial.case.bonding)
    bonding = trial.data["bonding"]
    for sheaths in {"both-ends", "single-point", bonding["sheaths"]}:
        result = line(trial, trial.data | {"bonding": bonding | {"sheaths": sheaths}})
        assert_reciprocal_and_passive("Z", result.Z, 10 * uncertainty(result))


def y_is_reciprocal_and_passive(trial):
    result = line(trial)
    applies_if(not warns_of(result, "passive", "negative"))
    assert_reciprocal_and_passive("Y", result.Y, uncertainty(result))
    assert (result.velocity > 0).all(), "a mode runs backwards"


def bonding_is_krons_reduction(trial):
    """For phases of one core each, with all other metal earthed at both ends or open."""
    applies_if(trial.case.bonding)
    keys = ("earthed", "floating", "neutral", "kept", "phases", "transposed")
    bonding = trial.data["bonding"]
    applies_if(bonding["sheaths"] != "cross-bonded" and not set(keys) & set(bonding))
    whole, result = impedance(trial), line(trial)
    labels = whole.conductors
    rows = [labels.index(x if x in labels else f"{x}.core") for x in result.conductors]
    closed = rows if bonding["sheaths"] == "single-point" else list(range(len(labels)))
    among = np.array([closed.index(row) for row in rows])
    inverse = np.linalg.inv(whole.Z[:, np.array(closed)[:, None], closed])
    assert_close("Z", result.Z, np.linalg.inv(inverse[:, among[:, None], among]), ROUNDING)


def coaxial_cores_have_their_capacitance(trial):
    """C = 2πε / ln(b/a) between a core and the tube around its one insulation."""
    rings = list(_rings_by_label(trial.case, "A", "cable"))[:3]
    applies_if(len(rings) == 3 and all(radii for _, _, radii in rings))
    (_, core, _), (_, insulation, (inner, outer)), (_, screen, _) = rings
    applies_if(core.conducts and screen.conducts and not screen.wires and insulation.eps_r)
    applies_if(not has_rows_in_contact(trial.case))
    result = line(trial, changes.without_bonding(trial.data))
    row = result.conductors.index("A.core")
    found = result.Y[:, row, row].imag / (2 * np.pi * result.frequencies)
    off = np.abs(found * np.log(outer / inner) / (2 * np.pi * EPS_0 * insulation.eps_r) - 1).max()
    assert off < ROUNDING, f"C is {off:.2g} off"


def an_ideal_earth_is_near_or_warns(trial):
    applies_if(allows_an_ideal_earth(trial.case))
    method = "fem" if trial.case.beyond_formulas else "multipole"
    ideal, exact = (
        trial.result(f"line {by(method)} --earth-admittance {earth}", line_data(trial))
        for earth in ("ideal", "exact")
    )
    if not warns_of(ideal, "earth's own admittance"):
        # The warning is of 1 % of Y to earth. Mutual entries are measured against the self terms.
        own = np.sqrt(np.abs(np.einsum("fii->fi", exact.Y)))
        off = (np.abs(ideal.Y - exact.Y) / own[:, :, None] / own[:, None]).max()
        assert off < UNWARNED + uncertainty(exact), f"the ideal earth's Y is {off:.2g} off"


def y_of_filaments_is_near_or_warns(trial):
    case = trial.case
    applies_if(not case.beyond_formulas)
    (soil, *deeper), buried = case.soil.layers, (case.layout.centres.imag > 0).all()
    earth = "exact"
    if buried and not deeper and soil.mu_r == 1:
        earth = trial.dice.choice(["exact", "xue", "papadopoulos", "de-conti"])
    found = trial.result(f"line --earth-admittance {earth}", line_data(trial))
    if not warns_of(found, "an entry of Y"):
        field = trial.result(f"line {by('multipole')} --earth-admittance exact")
        assert_close("the integral's Y", found.Y, field.Y, UNWARNED + uncertainty(field))


def compare_trusts_both_field_methods(trial):
    applies_if(not trial.case.beyond_formulas)
    quantity = trial.dice.choice("ZYY")
    flags = f"--methods multipole fem integral --quantity {quantity} --tolerance {TOLERANCE}"
    verdict = trial.result(f"compare {flags}").verdict
    assert "trust neither" not in verdict, verdict
