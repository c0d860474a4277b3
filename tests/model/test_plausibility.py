import warnings

import pytest
from support import cables, rod

import earthreturn as er


def cable_case(radius=0.015, jacket=0.03, depth=1.0, **metal):
    design = er.Design([er.Ring(radius, **metal), er.Ring(jacket, eps_r=2.3)])
    return er.Case([er.Layer(100)], 50, cables(design, (0, depth), (0.3 * depth, depth)))


def notes(calculate, *arguments, **keys):
    """A result's warnings, checked to be the ones that were issued."""
    with warnings.catch_warnings(record=True, action="always") as issued:
        result = calculate(*arguments, **keys)
    assert sorted(str(warning.message) for warning in issued) == sorted(result.warnings)
    return result.warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"dc_resistance": 0.0283}, 'so poor; write "0.0283 ohm/km"'),
        ({"dc_resistance": 28.3}, '"28.3 uohm/m"'),
        ({"resistivity": 0.0172}, 'so poor; write "0.0172 ohm mm2/m"'),
        ({"resistivity": 1.72}, '"1.72 uohm cm"'),
        ({"resistivity": 1000}, "screen_resistivity"),
        ({"conductivity": 58}, '"58 MS/m"'),
        ({"conductivity": 100}, '"100 %IACS"'),
        ({"resistivity": 1.72e-10}, "no metal is so good"),
        ({"dc_resistance": "2.83e-5 ohm/km"}, "no metal is so good"),
        ({"radius": 15, "jacket": 30, "depth": 1000, "dc_resistance": 3e-5}, '"15 mm"'),
    ],
)
def test_a_slip_is_named_with_the_likely_unit(keys, words):
    (note,) = notes(er.impedance, cable_case(**keys))
    assert words in note
    assert note.startswith("cables[0].design.rings[0].")


def test_the_number_is_still_si():
    with pytest.warns(er.AccuracyWarning):
        z = er.impedance(cable_case(dc_resistance=0.0283)).Z[0]
    assert (z[0, 0] - z[0, 1]).real == pytest.approx(0.0283, rel=1e-5)


@pytest.mark.parametrize("resistivity", [1e-12, 1.59e-8, 2.1e-7, 1.4e-6, 1e-5, 1e-3])
def test_metals_and_deliberate_extremes_are_quiet(resistivity):
    assert er.impedance(cable_case(resistivity=resistivity)).warnings == ()


def test_radii_in_mm_that_reach_the_surface_get_the_hint():
    with pytest.raises(er.InputError, match='write "30 mm"'):
        cable_case(15, 30, resistivity=2e-8)


CALCULATIONS = {
    "impedance": er.impedance,
    "compare": lambda case: er.compare(case, ["integral", "multipole"]),
    "line": er.line,
    "transient": lambda case: er.step_response(case, 1000, 1e-4, samples=16),
    "fields": lambda case: er.fields(case, [1, 0], tolerance=1e-2),
    "layering": er.layering,
    "sweep": lambda case: er.sweep(case, {"soil.resistivity": [10, 100]}),
    "sweep with a failure": lambda case: er.sweep(case, {"soil.resistivity": [10, -1]}),
}


@pytest.mark.parametrize("name", CALCULATIONS)
def test_every_calculation_of_cables_warns_once(name):
    found = notes(CALCULATIONS[name], cable_case(dc_resistance=0.0283))
    assert " ".join(found).count("no metal is so poor") == 1


@pytest.mark.parametrize("calculate", [er.leakage, er.layering, CALCULATIONS["sweep"]])
def test_every_calculation_of_a_network_warns_once(calculate):
    found = notes(calculate, rod(radius=0.004, resistance=0.387))
    assert " ".join(found).count('"0.387 ohm/km"') == 1


def test_only_the_input_in_use_draws_a_warning():
    network = rod(radius=0.004, resistance=0.387)
    both = cable_case(resistivity=2e-8).replace(wires=network.wires)
    assert er.impedance(both).warnings == ()
    assert er.leakage(rod().replace(cables=cable_case(resistivity=1.72).cables)).warnings == ()
    assert er.sweep(network, {"wires[0].resistance": [1e-4]}).warnings == ()


def test_a_thin_walled_pipe_is_quiet_and_a_radius_in_mm_is_not():
    assert er.leakage(rod(300, 0.5, resistance=2e-5)).warnings == ()
    assert any('"8 mm"' in note for note in notes(er.leakage, rod(3000, 8)))
