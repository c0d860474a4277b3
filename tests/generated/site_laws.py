"""What must hold of any site: its verdict, its physics, and what may not change it."""

import cmath
import copy

import numpy as np
from generated.site_brute_force import BruteForce
from generated.site_cases import moved, volumes
from generated.trial import applies_if

import earthreturn as er

TIGHT = "--tolerance 2e-4"
# The search is held to these shares of brute force.
LOWEST, HIGHEST = 0.98, 1.03


def without(data, *keys):
    return {key: copy.deepcopy(value) for key, value in data.items() if key not in keys}


def as_wires(trial):
    """The same site, with its grids, rings and rods as plain wires."""
    plain = trial.case.replace(wires=trial.case.all_wires, grids=(), rings=(), rods=())
    return without(trial.data, "grids", "rings", "rods") | {"wires": plain.to_dict()["wires"]}


def at_one_frequency(trial):
    return trial.data | {"frequencies": trial.data.get("frequencies", [50])[:1]}


def worst(safety):
    """The highest voltage of each kind."""
    found = {"step": safety.step, "touch": safety.touch}
    found["transferred"] = max(safety.transferred, key=lambda x: x.voltage, default=None)
    return {kind: exposure for kind, exposure in found.items() if exposure}


def _against_brute_force(trial, command, data):
    """It adds each ratio to ratios.txt, which `search.py --keep` keeps."""
    applies_if("safety" in data)
    result = trial.result(command, data)
    safety = result.safety
    brute = BruteForce(
        trial.result(f"{command} {TIGHT}", without(data, "safety")), trial.case.safety
    )
    touches = list(brute.touches([*filter(None, [safety.touch]), *safety.transferred]))
    live = [voltage for kind, voltage in touches if kind == "touch"]
    others = sorted((voltage for kind, voltage in touches if kind != "touch"), reverse=True)
    assert bool(live) == bool(safety.touch) and len(others) == len(safety.transferred)
    pairs = [("step", safety.step, brute.step(safety.step))]
    pairs += [("touch", safety.touch, max(live))] if live else []
    pairs += [("transferred", *pair) for pair in zip(safety.transferred, others, strict=True)]
    ratios = [(kind, found.voltage / voltage) for kind, found, voltage in pairs]
    with (trial.folder / "ratios.txt").open("a") as file:
        file.writelines(
            f"{ratio:.4f} {kind} {command} {result.converged}\n" for kind, ratio in ratios
        )
    for kind, found, voltage in pairs:
        # Only a verdict that says it is off may be so.
        doubt = found.error_estimate * ("not met" in result.verdict or not result.converged)
        assert LOWEST * voltage - doubt <= found.voltage <= HIGHEST * voltage + doubt, (
            f"{kind} is {found.voltage:.5g} V at {found.at}, and {voltage:.5g} V by brute force"
        )


def voltages_match_brute_force(trial):
    _against_brute_force(trial, "leakage", trial.data)


def ac_voltages_match_brute_force(trial):
    _against_brute_force(trial, "ac-leakage", at_one_frequency(trial))


def _check_verdict(result):
    safety, rules = result.safety, result.case.safety
    exposures = [*filter(None, [safety.touch]), safety.step, *safety.transferred]
    assert safety.safe == all(x.voltage <= x.limit for x in exposures)
    assert result.verdict.startswith("SAFE" if safety.safe else "NOT SAFE")
    for warning in result.warnings:
        assert warning.split("; ")[0] in result.verdict, warning
    assert result.converged or "in doubt" in result.verdict
    brute, names = BruteForce(result, rules), np.array(result.segments.wire)
    judged = {name for _, rows, _ in brute.zones() for name in names[rows]}
    assert set(names) - judged <= set(safety.left_out)
    unsolved = set(range(len(result.case.all_wires))) - set(result.segments.wire_index)
    assert not unsolved or "runs inside" in result.verdict
    if not rules.outline and not len(brute.sources):
        assert not set(safety.left_out) - set(names[~brute.is_touchable])


def the_verdict_is_complete(trial):
    applies_if(trial.case.safety)
    _check_verdict(trial.result("leakage"))


def the_ac_verdict_is_complete_and_passive(trial):
    applies_if(trial.case.frequencies)
    result = trial.result("ac-leakage")
    for network in result.networks:
        assert network.impedance is None or (network.impedance.real > 0).all()
    if trial.case.safety:
        _check_verdict(result)


def current_is_conserved_and_passive(trial):
    result = trial.result("leakage")
    segments, scale = result.segments, max(abs(x.current) for x in trial.case.injections)
    leaked = np.bincount(segments.network, segments.leakage * segments.length)
    assert np.allclose(leaked, [x.injected for x in result.networks], rtol=0, atol=1e-6 * scale)
    assert all(x.resistance is None or x.resistance > 0 for x in result.networks)
    if len(trial.case.injections) == 1 and not trial.case.sources:
        # With one feed, nothing is above it or below remote earth.
        others = np.r_[segments.potential, [x.potential for x in result.probes]]
        shares = others / result.injections[0].potential
        assert shares.min() > 0 and shares.max() < 1 + _allowed(result)


def _allowed(*results):
    return 2 * sum(max(np.max(x.error_estimate), x.tolerance) for x in results)


def _readings(result):
    return np.ravel([x.potential for x in (*result.injections, *result.probes)])


def assert_alike(first, second, factor=1):
    """The second result has `factor` times the readings and the worst voltages of the first."""
    scale = max(np.abs(first.segments.potential).max(), np.abs(_readings(first)).max())
    change = np.abs(_readings(second) / factor - _readings(first)).max() / scale
    assert change <= _allowed(first, second), f"the readings change by {change:.2g}"
    if first.safety and second.safety:
        ours, theirs = worst(first.safety), worst(second.safety)
        assert set(ours) == set(theirs)
        for kind, x in ours.items():
            voltage, error = np.array([theirs[kind].voltage, theirs[kind].error_estimate]) / abs(
                factor
            )
            assert abs(voltage - x.voltage) <= 0.02 * x.voltage + x.error_estimate + error, (
                f"{kind} changes from {x.voltage:.5g} V to {voltage:.5g} V"
            )
            assert abs(theirs[kind].limit / x.limit - 1) < 1e-3


def the_estimate_holds(trial):
    tight = trial.result(f"leakage {TIGHT}", without(trial.data, "safety"))
    assert_alike(trial.result("leakage"), tight)


def the_finite_elements_agree(trial):
    applies_if("scheme" not in trial.data)
    data = without(trial.data, "safety")
    assert_alike(trial.result("leakage --method fem", data), trial.result(f"leakage {TIGHT}", data))


def turning_volumes_changes_nothing(trial):
    """The turned site has another mesh, so this tries the finite elements' estimate."""
    applies_if("scheme" not in trial.data)
    fed = trial.data["injections"][0]["at"]
    data = without(as_wires(trial), "safety", "profiles") | {"volumes": volumes(trial.dice, fed)}
    turn = cmath.rect(1, trial.dice.uniform(0, 6.3))
    turned = moved(data, lambda place: (place - complex(*fed[:2])) * turn)
    assert_alike(trial.result("leakage", data), trial.result("leakage", turned))


def order_and_place_change_nothing(trial):
    data = as_wires(trial)
    trial.dice.shuffle(data["wires"])
    for wire in data["wires"]:
        if "bond" not in wire and trial.dice.chance(0.5):
            wire["points"] = wire["points"][::-1]
    centre = complex(*data["injections"][0]["at"][:2])
    turn, shift = cmath.rect(1, trial.dice.uniform(0, 6.3)), trial.dice.choice([7.3, 3e5 + 4e6j])
    data = moved(data, lambda place: (place - centre) * turn + shift)
    assert_alike(trial.result("leakage"), trial.result("leakage", data))


def splitting_changes_nothing(trial):
    data = without(as_wires(trial), "profiles")
    wire = trial.dice.choice(data["wires"])
    applies_if("segments" not in wire)
    first, second, *rest = np.array(wire["points"], float).tolist()
    cut = (first + trial.dice.uniform(0.2, 0.8) * np.subtract(second, first)).tolist()
    data["wires"].append(without(wire, "bond", "name") | {"points": [cut, second, *rest]})
    wire["points"] = [first, cut]
    top = data["soil"][0]
    thickness = trial.dice.uniform(0.2, 0.8) * top.get("thickness", 4)
    data["soil"].insert(0, top | {"thickness": thickness})
    if "thickness" in top:
        top["thickness"] -= thickness
    assert_alike(trial.result("leakage"), trial.result("leakage", data))


def it_is_linear(trial):
    data, factor = without(trial.data), -trial.dice.spread(0.01, 10)
    for feed in (*data["injections"], *data.get("sources", [])):
        feed["current"] *= factor
    assert_alike(trial.result("leakage"), trial.result("leakage", data), factor)


def it_is_reciprocal(trial):
    """A current into the metal raises a point of the soil as much as the reverse does."""
    data = without(trial.data, "safety", "sources", "routes")
    metal, soil = data["injections"][0]["at"], data["probes"][1]
    forth = trial.result("leakage", data | {"injections": [{"at": metal, "current": 1}]})
    applies_if(BruteForce(forth, er.Safety("ieee80", 1)).gaps([soil - _origin(forth)]).min() > 0.1)
    reverse = {"injections": [{"at": metal, "current": 0}], "sources": [{"at": soil, "current": 1}]}
    back = trial.result("leakage", without(data, "probes") | reverse)
    change = abs(forth.probes[1].potential - back.injections[0].potential)
    assert change <= _allowed(forth, back) * forth.injections[0].potential


def _origin(result):
    return np.r_[result.segments.midpoint[0, :2], 0]


def a_low_frequency_gives_dc(trial):
    applies_if(not any(link.capacitance for link in trial.case.links))
    data = without(trial.data, "routes") | {"frequencies": [0.1]}
    assert_alike(trial.result("leakage"), trial.result("ac-leakage", data))
