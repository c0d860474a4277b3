"""The networks' finite elements against references, images and the boundary elements."""

import numpy as np
import pytest
from support import DATA, load

import earthreturn as er
from earthreturn.networks.bem.dc.green import Green

ROD = er.Case(
    [er.Layer(100)],
    wires=[er.Wire([(0, 0, 0), (0, 0, 2)], 0.008, "rod")],
    injections=[er.Injection((0, 0, 0), 1)],
)
CLIFF = er.Volume(1, beyond=[(3, 0), (3, 1)], name="sea")
SLOW = ("rod-in-a-pit", "rod-in-bentonite", "ring-around-a-pond", "grid-across-a-fault")


@pytest.mark.parametrize(
    "name",
    ["grid-beside-a-cliff-of-sea-water", *(pytest.param(x, marks=pytest.mark.slow) for x in SLOW)],
)
def test_the_references_with_volumes(name):
    case, answer = load("volumes", name)
    result = er.leakage(case)
    found = [result.networks[0].resistance, *(probe.potential for probe in result.probes)]
    errors = np.abs(np.subtract(found, [answer["resistance"], *answer["probes"]])) / found[0]
    assert result.method == "fem"
    assert errors.max() < result.error_estimate <= 3e-3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rod-in-a-pit", "grid-across-a-fault"])
def test_the_finer_tolerance_is_met(name):
    case, answer = load("volumes", name)
    result = er.leakage(case, 1e-3)
    error = abs(result.networks[0].resistance / answer["resistance"] - 1)
    assert error < result.error_estimate <= 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["high-contrast-1", "ieee80-grid1", "ieee80-grid3", "rod-three-layer-2", "wire-two-layer-a1"],
)
def test_the_references_in_layers(name):
    case, answer = load("leakage", name)
    found, exact = er.leakage(case, method="fem"), er.leakage(case, 1e-4)
    low, high = answer["accept"]["resistance"]
    assert low <= found.networks[0].resistance <= high
    error = abs(found.networks[0].resistance / exact.networks[0].resistance - 1)
    assert error < found.error_estimate <= 3e-3


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::earthreturn.AccuracyWarning")
def test_cells_smaller_than_the_wire_converge_at_a_tip_in_far_better_soil():
    case = ROD.replace(soil=[er.Layer(100, 1.977), er.Layer(0.13)])
    found, exact = er.leakage(case, method="fem"), er.leakage(case, 2e-4)
    error = abs(found.networks[0].resistance / exact.networks[0].resistance - 1)
    assert error < found.error_estimate < 0.05


@pytest.mark.slow
def test_a_ground_keeps_its_resistance_beside_a_volume():
    alone = ROD.replace(wires=[], grounds=[er.Ground((0, 0, 0), 25)], volumes=[CLIFF])
    assert er.leakage(alone, 1e-2).networks[0].resistance == pytest.approx(25, rel=4e-3)


def test_a_potential_that_the_mesh_cannot_give_is_warned_of():
    block = er.Volume(1e4, outline=[(0.3, -1), (2, -1), (2, 1), (0.3, 1)])
    result = er.leakage(ROD.replace(volumes=[block]))
    with pytest.warns(er.AccuracyWarning, match="make them `probes`"):
        result.potential([(x, 1 - 1e-3, 1) for x in (0.301, 0.32, 0.35)])


def test_a_wire_keeps_its_own_segments():
    case = ROD.replace(wires=[ROD.wires[0].replace(segments=5)])
    with pytest.warns(er.AccuracyWarning, match="own `segments`"):
        found, exact = er.leakage(case, method="fem"), er.leakage(case)
    assert len(found.segments.length) == 5
    assert found.networks[0].resistance == pytest.approx(exact.networks[0].resistance, rel=1e-3)


def test_cables_say_that_they_leave_volumes_out():
    flat = er.load_case("example:flat").replace(frequencies=[50])
    case = flat.replace(wires=ROD.wires, injections=ROD.injections, volumes=[CLIFF])
    with pytest.warns(er.AccuracyWarning, match="cables leave them out"):
        er.impedance(case)


def test_layers_are_solved_without_the_layered_green_s_function(monkeypatch):
    wire = er.Wire([(0, 0, 0.6), (8, 0, 0.6)], 0.005, "wire", resistance=0.05)
    pipe = er.Wire([(0, 3, 1), (8, 3, 1)], 0.05, "pipe", coating=50)
    case = er.Case(
        [er.Layer(300, 2), er.Layer(40)],
        wires=[wire, pipe],
        injections=[er.Injection((0, 0, 0.6), 1)],
        sources=[er.Source((4, -5, 0.5), -0.4)],
        probes=[(3, 1, 0), (9, 0, 3)],
    )
    exact, soils, build = er.leakage(case, 3e-4), [], Green.__init__
    monkeypatch.setattr(Green, "__init__", lambda x, *a: soils.append(a[0]) or build(x, *a))
    found = er.leakage(case, 1e-2, method="fem")
    assert {len(soil) for soil in soils} == {1}
    allowed = found.error_estimate * exact.networks[0].highest_potential
    for ours, theirs in zip(found.networks, exact.networks, strict=True):
        assert ours.highest_potential == pytest.approx(theirs.highest_potential, abs=allowed)
    points = [*case.probes, (4, 0.02, 0.6), (60, 0, 0)]
    assert found.potential(points) == pytest.approx(exact.potential(points), abs=allowed)
    ours, theirs = (x.along("wire", [1, 4, 7]).current for x in (found, exact))
    assert ours == pytest.approx(theirs, abs=found.error_estimate)


def test_a_stored_result_gives_the_same_potentials(tmp_path):
    result = er.leakage(ROD.replace(volumes=[CLIFF], probes=[(1, 1, 0)]), 1e-2)
    er.save_result(result, tmp_path / "rod.json")
    stored = er.load_result(tmp_path / "rod.json")
    assert (stored.method, stored.case) == ("fem", result.case)
    assert stored.potential([1, 1, 0]) == pytest.approx(result.probes[0].potential, rel=1e-6)


@pytest.mark.slow
def test_a_volume_that_fills_the_top_is_a_layer():
    top = er.Volume(30, centre=(0, 0), diameter=4000, bottom=3)
    found = er.leakage(ROD.replace(volumes=[top]))
    exact = er.leakage(ROD.replace(soil=[er.Layer(30, 3), er.Layer(100)]), 1e-4)
    ratio = found.networks[0].resistance / exact.networks[0].resistance
    assert ratio == pytest.approx(1, abs=found.error_estimate)


@pytest.mark.slow
def test_the_verdict_is_that_of_the_boundary_elements():
    case = ROD.replace(soil=[er.Layer(300, 3), er.Layer(50)], safety=er.Safety("ieee80", 0.5))
    found, exact = er.leakage(case, method="fem").safety, er.leakage(case).safety
    for ours, theirs in ((found.touch, exact.touch), (found.step, exact.step)):
        assert ours.limit == theirs.limit
        assert ours.voltage == pytest.approx(theirs.voltage, rel=0.01)


@pytest.mark.slow
def test_the_limit_is_that_of_the_ground_underfoot():
    marsh = er.Volume(20, beyond=[(0.8, 0), (0.8, 1)])
    rules = er.Safety("ieee80", 0.5)
    result = er.leakage(ROD.replace(soil=[er.Layer(2000)], volumes=[marsh], safety=rules))
    touch, x = result.safety.touch, np.linspace(-1, 1, 81)
    # IEEE Std 80 has (1000 + 1.5·ρ)·k/√t, and the metal is within reach up to 1 m.
    limits = np.where(x < 0.8, rules.limits(2000)[0], rules.limits(20)[0])
    voltages = result.networks[0].highest_potential - result.potential(np.c_[x, 0 * x, 0 * x])
    assert touch.limit == rules.limits(20)[0]
    assert 1 - touch.margin >= 0.98 * (voltages / limits).max()


@pytest.mark.slow
def test_a_wire_in_a_face_is_warned_of():
    half = er.Volume(25, beyond=[(0, 0), (0, 1)], name="clay")
    with pytest.warns(er.AccuracyWarning, match="'rod' lies within its radius .* 'clay'"):
        found = er.leakage(ROD.replace(volumes=[half]), 1e-2)
    # By symmetry the field is that of uniform soil with the mean conductivity.
    exact = er.leakage(ROD.replace(soil=[er.Layer(40)])).networks[0].resistance
    assert found.networks[0].resistance == pytest.approx(exact, rel=3e-3)


@pytest.mark.slow
def test_a_sweep_varies_a_volume_and_the_method():
    case = ROD.replace(volumes=[CLIFF])
    swept = er.sweep(case, {"volumes.sea.resistivity": [1, 100]}, tolerance=1e-2).to_xarray()
    both = er.sweep(ROD, {"method": ["bem", "fem"]}, tolerance=1e-2).to_xarray()
    wet, plain = swept.resistance.values.ravel()
    assert both.resistance.values.ravel() == pytest.approx([plain, plain], rel=3e-3)
    # The image of a far contact lowers it by k·ρ/4πd.
    assert plain - wet == pytest.approx(99 / 101 * 100 / (4 * np.pi * 3), rel=0.06)


@pytest.mark.slow
def test_the_shares_of_the_slices_and_of_a_volume_add_up_to_one():
    rock = er.Volume(1000, beyond=[(2, 0), (2, 1)], name="rock")
    found = er.sensitivity(ROD.replace(volumes=[rock]), tolerance=0.02)
    assert found.by_depth.sum() + found.by_volume["rock"] == pytest.approx(1, abs=3e-3)
    # The image's strength is k = (ρ₂ − ρ₁)/(ρ₂ + ρ₁), and it adds about k·ρ₁/4πd.
    slope = 2 * 1000 * 100 / 1100**2 * 100 / (4 * np.pi * 2) / found.value
    assert found.by_volume["rock"] == pytest.approx(slope, rel=0.1)


def test_a_volume_thinner_than_the_wire_is_named_and_changes_nothing():
    needle = er.Volume(5, centre=(0, 0), diameter=0.01, bottom=1, name="needle")
    with pytest.warns(er.AccuracyWarning, match="'needle' lies wholly within a wire"):
        found = er.leakage(ROD.replace(volumes=[needle]))
    exact = er.leakage(ROD).networks[0].resistance
    assert found.networks[0].resistance == pytest.approx(exact, rel=3e-3)


def test_layering_takes_the_finite_elements():
    found = er.layering(ROD.replace(volumes=[CLIFF])).networks[0]
    assert found.resistance == found.top_layer_resistance < er.leakage(ROD).networks[0].resistance


def test_other_methods_refuse_volumes_and_name_the_way_out():
    case = ROD.replace(volumes=[CLIFF], frequencies=50)
    with pytest.raises(er.InputError, match=r"volumes: .*use the method 'fem'"):
        er.leakage(case, method="bem")
    with pytest.raises(er.InputError, match=r"volumes: .*use `leakage`"):
        er.ac_leakage(case)
    with pytest.raises(er.InputError, match="unknown method"):
        er.leakage(case, method="integral")
    with pytest.raises(er.InputError, match="scheme"):
        er.leakage(case.replace(scheme="midpoint"))


def test_too_large_a_site_is_refused():
    site = er.Case(ROD.soil, grids=[er.Grid(size=(400, 400), spacing=5, depth=0.5, radius=0.005)])
    with pytest.raises(er.InputError, match="finite elements take 8,000"):
        er.leakage(site.replace(injections=[er.Injection((0, 0, 0.5), 1)]), method="fem")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "just one of"),
        ({"centre": (0, 0)}, "both centre and diameter"),
        ({"centre": (0, 0), "diameter": 1, "top": 2, "bottom": 1}, "below the top"),
        ({"beyond": [(1, 1), (1, 1)]}, "two different points"),
        ({"outline": [(0, 0), (1, 1), (2, 2)]}, "enclose an area"),
        ({"outline": [(0, 0), (1, 1), (1, 0), (0, 1)], "name": "pit"}, "'pit' crosses"),
    ],
)
def test_bad_volumes_are_refused(keys, message):
    with pytest.raises(er.InputError, match=message):
        er.Volume(10, **keys)


def test_the_stored_sample_opens_and_gives_potentials():
    stored = er.load_result(DATA / "format-1-networks" / "leakage-fem.json")
    probe = stored.probes[0]
    assert stored.case.volumes[0].name == "sea"
    assert stored.potential(probe.at) == pytest.approx(probe.potential, rel=stored.tolerance)
