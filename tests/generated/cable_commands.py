"""What must hold between the commands that build on Z and Y, and of the files that they write."""

import csv
import re

import numpy as np
from generated import cable_changes as changes
from generated.cable_laws import (
    ROUNDING,
    TOLERANCE,
    assert_close,
    by,
    earth_of,
    has_rows_in_contact,
    impedance,
    line,
    line_data,
    method_of,
    uncertainty,
    warns_of,
)
from generated.scripts import assert_its_view_holds
from generated.trial import NOT_A_NUMBER, applies_if
from support import error

import earthreturn as er

LIGHT = 299_792_458.0
PICTURES = (".png", ".svg", ".pdf")
COMMON = (".csv", ".npz", ".mat", ".html", *PICTURES)
TEXTS = (".csv", ".dss", ".xml", ".json", ".cir", ".txt", "p")


def assert_written(path):
    assert path.stat().st_size, f"{path.name} is empty"
    if path.name.endswith(TEXTS):
        assert not NOT_A_NUMBER.search(path.read_text("utf-8")), f"{path.name} holds NaN"


def assert_it_saves(trial, result, *own_formats):
    """It is the same after saving and loading, and goes to its own formats and a common one."""
    first, second = trial.folder / "first.json", trial.folder / "second.json"
    er.save_result(result, first)
    loaded = er.load_result(first)
    er.save_result(loaded, second)
    assert first.read_bytes() == second.read_bytes(), "it changes as it is saved and loaded"
    assert_its_view_holds(trial, result, loaded)
    for suffix in (trial.dice.choice(COMMON), *own_formats):
        path = trial.folder / f"saved{suffix}"
        er.save_result(loaded, path)
        assert_written(path)


def python_and_the_file_agree(trial):
    method = method_of(trial)
    direct = er.impedance(trial.case, method, None if method == "integral" else TOLERANCE)
    stored = impedance(trial)
    assert stored.case == trial.case, "the stored case differs"
    assert stored.warnings == direct.warnings, "the stored warnings differ"
    assert_close("the stored Z", stored.Z, direct.Z, ROUNDING)
    assert_it_saves(trial, direct)


def a_section_is_passive_and_exports(trial):
    result = line(trial, flags=f"--length {trial.dice.spread(100, 2e4)} --rating 500")
    formats = [".dss", ".xml", f".s{2 * len(result.conductors)}p"]
    assert_it_saves(trial, result, *formats, *[".pandapower.json"] * bool(result.sequences))
    scattering = result.scattering()
    allowed = 10 * uncertainty(result)
    assert np.abs(scattering - scattering.mT).max() < allowed, "S is not reciprocal"
    if not warns_of(result, "passive", "negative"):
        gain = np.linalg.norm(scattering, 2, axis=(1, 2)).max()
        assert gain < 1 + allowed, f"S has a gain of {gain}"


def a_short_route_as_wired_has_the_averaged_z(trial):
    applies_if(trial.case.bonding)
    length = 300
    result = line(trial, trial.data | {"frequencies": 50}, f"--length {length}")
    applies_if(not warns_of(result, "bonding leaves out"))
    # A bare row leaks so much that no route is short for it.
    applies_if(np.abs(result.Z @ result.Y).max() * length**2 < 0.01)
    scattering, count = result.scattering(1.0), len(result.conductors)
    one = np.eye(2 * count)
    nodal = np.linalg.solve(one + scattering, one - scattering)
    assert_close("the wired Z", -np.linalg.inv(nodal[:, :count, count:]) / length, result.Z, 0.03)


def the_load_loses_what_z_says(trial):
    bonding = trial.data.get("bonding", {})
    is_uniform = bonding.get("sheaths") != "cross-bonded" and "transposed" not in bonding
    applies_if("currents" in bonding and is_uniform)
    result = line(trial)
    # A neutral carries a current of its own.
    applies_if(set(result.conductors) == set(bonding["currents"]))
    amperes, degrees = np.transpose([bonding["currents"][row] for row in result.conductors])
    load = amperes * np.exp(1j * np.radians(degrees))
    power = (result.loading.current.conj() * result.loading.voltage).sum(axis=1)
    off = np.abs(power / (load.conj() @ result.Z @ load) - 1).max()
    assert off < ROUNDING, f"the power is {off:.2g} off"


def compare_reads_our_own_files(trial):
    applies_if(not trial.case.beyond_formulas)
    suffix = trial.dice.choice([".json", ".csv", ".npz", ".mat", ".dss", ".xml"])
    if suffix in (".dss", ".xml") or trial.dice.chance(0.5):
        trial.run(f"line {earth_of(trial)} -o own{suffix}", line_data(trial))
    else:
        trial.run(f"impedance -o own{suffix}")
    found = trial.result(f"compare --methods integral --against own{suffix}").against
    assert found.difference.max() < ROUNDING, found.verdict


def the_line_model_is_near_the_full_wave_or_warns(trial):
    """Without the bonding, since the full wave has the modes of earthed metal too."""
    applies_if(not trial.case.beyond_formulas and not has_rows_in_contact(trial.case))
    flags = "--full-wave --earth-admittance exact --frequency 50"
    found = trial.result(f"line {flags}", changes.without_bonding(trial.data))
    applies_if(len(found.full_wave.frequencies))
    if not warns_of(found, "line model"):
        # The warning starts at 5 %, and the manual allows bare metal twice that.
        off = np.abs(found.full_wave.line_model / found.full_wave.propagation - 1).max()
        assert off < 0.1, f"the line model is {off:.2g} off"


def losses_add_up(trial):
    """To Re(IᴴZI)."""
    data = trial.data | {"frequencies": trial.dice.choice(trial.case.frequencies)}
    flags = f"--tolerance {TOLERANCE} --point 0.3,0 --point=-0.2,-1"
    if trial.dice.chance(0.5):
        flags += f" --current {trial.dice.choice(trial.case.conductors)}=100@30"
    found = trial.result(f"fields {flags}", data)
    whole = impedance(trial, data, "fem" if trial.case.beyond_formulas else "multipole")
    expected = (found.currents.conj() @ whole.Z[0] @ found.currents).real
    off = abs(sum(found.losses.values()) / expected - 1)
    if not warns_of(found, "Milliken"):
        assert off < 10 * uncertainty(found, whole), f"the losses are {off:.2g} off"
    assert_it_saves(trial, found, ".vtu")


def _quick_method(trial):
    """A step or a band takes a hundred frequencies, and so mostly the integral method."""
    method = method_of(trial)
    if method != "integral" and not trial.dice.chance(0.2):
        applies_if(not trial.case.beyond_formulas)
        return "integral"
    return method


def no_step_outruns_light(trial):
    length = trial.dice.spread(500, 2e4)
    transit = length / LIGHT
    flags = f"--length {length} --duration {8 * transit} --samples 256 {earth_of(trial)}"
    method = by(_quick_method(trial))
    rows = trial.result(f"line {method} {earth_of(trial)}", line_data(trial)).conductors
    driven, other = trial.dice.choice(rows), trial.dice.choice(rows)
    flags += f" --driven {driven} --receiving {other}={trial.dice.choice([0, 30])}"
    if other != driven:
        flags += f" --sending {other}={trial.dice.choice(['open', 10])}"
    found = trial.result(f"transient {method} {flags}")
    early = np.abs(found.receiving[found.times < 0.7 * transit]).max()
    assert early < 0.01, f"{early:.2g} V arrive before light could"
    step = found.sending[len(found.times) // 2, rows.index(driven)]
    assert abs(step - 1) < 0.01, f"the step is {step} V"
    assert_it_saves(trial, found)


def wideband_follows_the_line(trial):
    length, earth = trial.dice.spread(200, 2e4), earth_of(trial)
    method = _quick_method(trial)
    applies_if(len(line(trial).conductors) <= 6)
    model = trial.result(f"wideband --method {method} {earth} --length {length} --highest 1e5")
    assert_it_saves(trial, model, ".cir", ".txt")
    assert model.converged, model.warnings
    # At 50 Hz, lossy insulation is the same for both commands.
    true = trial.result(f"line {by(method)} {earth} --frequency 50")
    squares, modes = np.linalg.eig(true.Y[0] @ true.Z[0])
    h = modes * np.exp(-length * np.sqrt(squares)) @ np.linalg.inv(modes)
    off = np.abs(model.H.at(50)[0] - h).max()
    assert off < 2 * model.tolerance + 10 * uncertainty(true), f"H is {off:.2g} off"


def layering_states_true_errors(trial):
    top, *deeper = trial.data["soil"]
    applies_if(deeper)
    method = _quick_method(trial)
    result = trial.result(f"layering --method {method}")
    found = result.cables
    uniform = {key: value for key, value in top.items() if key != "thickness"}
    best = uniform | {"resistivity": float(found.resistivity[0])}
    for stated, soil in ((found.top_layer_error, uniform), (found.error, best)):
        other = impedance(trial, trial.data | {"soil": [soil]}, method)
        off = abs(error(other.Z, found.Z)[0] - stated[0])
        assert off < 2 * uncertainty(other) + 1e-4, f"a stated error is {off:.2g} off"
    assert_it_saves(trial, result)


def a_sweep_repeats_impedance(trial):
    ohms = trial.data["soil"][0]["resistivity"]
    vary = f"--vary soil.0.resistivity={ohms},{2 * ohms}"
    trial.run(f"sweep {by(method_of(trial))} {vary} -o sweep -o sweep.json")
    with (trial.folder / "sweep" / "sweep.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["point"] == "0"]
    expected = impedance(trial)
    found = np.zeros_like(expected.Z)
    for row in rows:
        frequency = expected.frequencies == float(row["frequency"])
        i, j = (expected.conductors.index(row[key]) for key in ("row", "column"))
        found[frequency, i, j] = complex(float(row["resistance"]), float(row["reactance"]))
    assert_close("the sweep's Z", found, expected.Z, ROUNDING)
    labelled = er.load_result(trial.folder / "sweep.json").to_xarray().Z[0]
    assert np.array_equal(labelled, found), "the sweep's view is not its table"


def it_can_be_drawn(trial):
    name = f"drawing{trial.dice.choice(PICTURES)}"
    trial.run(f"draw -o {name}")
    assert_written(trial.folder / name)


def _regions(case, names):
    """The material of each named surface that `mesh` writes for concentric cables."""
    materials = {"air": {}}
    for number, layer in enumerate(case.to_dict()["soil"], 1):
        materials[f"layer {number}"] = {k: v for k, v in layer.items() if k != "thickness"}
    for cable, section in zip(case.layout.names, case.layout.sections, strict=True):
        labels = iter(section.labels)
        for number, band in enumerate(section.bands, 1):
            materials[f"{cable} ring {number}"] = {}
            if band.conducts:
                label = f"{cable}.{next(labels)}"
                metal = {"resistivity": 1 / band.conductivity, "mu_r": band.mu_r.real}
                materials[label] = metal | {"conductor": label}
    return {name: materials[name] for name in names}


def a_written_mesh_gives_the_same_z(trial):
    case = trial.case
    data = changes.without_bonding(trial.data) | {"frequencies": 50}
    other = trial.dice.choice([".vtu", *PICTURES])
    trial.run(f"mesh --tolerance {TOLERANCE} -o own.msh -o own{other}", data)
    assert_written(trial.folder / f"own{other}")
    is_plain = all(x.is_plain and not x.notes for x in case.assembly.sections)
    if not is_plain or case.polygons or case.notes or has_rows_in_contact(case):
        return
    text = (trial.folder / "own.msh").read_text("latin-1")
    names = re.findall(r'^2 \d+ "(.*)"', text.partition("$EndPhysicalNames")[0], re.MULTILINE)
    own = {"frequencies": 50, "mesh": {"file": "own.msh", "regions": _regions(case, names)}}
    found, expected = impedance(trial, own, "fem"), impedance(trial, data, "fem")
    rows = np.array([found.conductors.index(label) for label in expected.conductors])
    z = found.Z[:, rows[:, None], rows]
    assert_close("the mesh's Z", z, expected.Z, TOLERANCE + uncertainty(found, expected))
