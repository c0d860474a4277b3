"""The field along the axis, against helical line currents, its limits and a 3D simulation."""

import warnings

import numpy as np
import pytest
from scipy.special import iv, ivp, kv
from support import load

import earthreturn as er
from earthreturn.cables.twist.term import added_impedance

MU_0 = 4e-7 * np.pi
S = np.array([2j * np.pi * 50])
THIN = er.Design([er.Ring(5e-4, resistivity=1e-7), er.Ring(1e-3, eps_r=2)])
CORE = er.Design(
    [
        er.Ring(0.012, resistivity=1.8e-8),
        er.Ring(0.03, eps_r=2.5),
        er.Ring(0.032, resistivity=2.1e-7),
        er.Ring(0.034, eps_r=2.3),
    ]
)


def case_of(design, **keys):
    cables = [er.Cable("A", design, 0, 2)]
    return er.Case([er.Layer(10)], cables=cables, **{"frequencies": [50], **keys})


def three(of_cores, of_wires, core=CORE, radius=None, wires=40, **metal):
    metal = {"resistivity": 2e-7, "mu_r": 200, "thickness": 0.005} | metal
    rings = [er.Ring(0.08, eps_r=2.3), er.Ring(wires=wires, lay_length=of_wires, **metal)]
    cores = er.Cores(core, ["a", "b", "c"], radius, lay_length=of_cores)
    return case_of(er.Design([*rings, er.Ring(thickness=0.003, eps_r=2.3)], cores=cores))


def lone(*lays, **metal):
    metal = {"resistivity": 2e-7, "mu_r": 200, "thickness": 0.004, "name": "armour"} | metal
    layers = [er.Ring(wires=40, lay_length=lay, **metal) for lay in lays]
    return case_of(er.Design([*CORE.rings, *layers, er.Ring(thickness=0.003, eps_r=2.3)]))


def added(case, s=S):
    return added_impedance(case.assembly, s)


@pytest.mark.parametrize(("of_cores", "of_wires"), [(1.5, -2.0), (0.9, 3.0), (-2.0, -1.2)])
def test_weak_wires_store_the_energy_of_helical_line_currents_along_them(of_cores, of_wires):
    """The field outside a helix is that of Buchholz (1937), as Hagel et al. (1994) give it."""
    helix, radius, mu_r, count = 0.05, 0.0805, 1.2, 30
    case = three(
        of_cores, of_wires, THIN, helix, count, mu_r=mu_r, thickness=0.001, resistivity=1e-3
    )
    k, n = 2 * np.pi / of_cores, np.arange(1, 30)
    angles = np.linspace(0, 2 * np.pi, 90, endpoint=False)[:, None] - 2 * np.pi / 3 * np.arange(3)
    terms = n * ivp(n, n * abs(k) * helix) * kv(n, n * abs(k) * radius)
    series = np.cos(angles[..., None] * n) @ terms * abs(k) * helix / np.pi
    around, along_the_axis = (1 / (2 * np.pi) + series) / radius, -k * series
    angle = np.arctan(2 * np.pi * radius / of_wires)
    field = around * np.sin(angle) + along_the_axis * np.cos(angle)
    steel = count * np.pi * 0.0005**2 / np.cos(angle)
    expected = S[0] * MU_0 * (mu_r - 1) * steel * field.T @ field / len(field)
    np.testing.assert_allclose(added(case)[0, :3, :3], expected, atol=2e-3 * np.abs(expected).max())


def test_a_lone_core_drives_flux_along_the_wires_and_they_are_a_solenoid():
    lay, radius, wire = 0.9, 0.036, 0.002
    z = added(lone(lay, resistivity=1e-6), S / 1e4)[0] / (S[0] / 1e4 * MU_0)
    angle = np.arctan(2 * np.pi * radius / lay)
    # IEC 60287-1-1's H1 for the wires' flux, in SI.
    in_the_wires = 199 * 40 * np.pi * wire**2 * np.sin(angle) / (2 * np.pi * radius * lay)
    expected = np.full((3, 3), in_the_wires)
    expected[2, 2] += np.pi * radius**2 / lay**2
    np.testing.assert_allclose(z, expected, rtol=1e-4)


def test_eddy_currents_keep_the_flux_out_of_the_wires_and_the_sheath():
    s = 2j * np.pi * np.array([1e-2, 1e3, 1e7])
    z = added(lone(0.9), s) / s[:, None, None]
    gamma_a = 0.002 * np.sqrt(s[1] * MU_0 * 200 / 2e-7 / np.hypot(1, 2 * np.pi * 0.036 / 0.9))
    along = 200 * 2 * iv(1, gamma_a) / (gamma_a * iv(0, gamma_a))
    assert z[1, 0, 0] / z[0, 0, 0] == pytest.approx((along - 1) / 199, rel=1e-4)
    outside_the_sheath = MU_0 * np.pi * (0.036**2 - 0.032**2) / 0.9**2
    assert z[2, 2, 2] - z[2, 0, 0] == pytest.approx(outside_the_sheath, rel=0.015)


def test_the_limits_in_which_nothing_is_added():
    assert not added(three(None, None)).any()
    assert not added(three(2.0, -2.0, mu_r=1)).any()
    balanced = np.zeros(7, complex)
    balanced[[0, 2, 4]] = np.exp(2j * np.pi / 3 * np.arange(3))
    equal, opposite = (balanced.conj() @ added(three(2.0, x))[0] @ balanced for x in (2.0, -2.0))
    assert abs(equal) < 1e-12 * abs(opposite)
    assert abs(added(three(2.0, -2.0, mu_r=1.01))[0, 0, 0]) < 1e-3 * abs(opposite)


def test_a_mirror_image_is_the_same_cable():
    np.testing.assert_allclose(added(three(2.5, -1.8)), added(three(-2.5, 1.8)), rtol=1e-12)


def test_two_layers_of_one_conductor_are_their_separate_layers_in_parallel():
    joined = lone(0.9, -1.1)
    apart = joined.to_dict()
    del apart["format"]
    apart["cables"][0]["design"]["rings"][5]["name"] = "outer"
    with warnings.catch_warnings(action="ignore"):
        z, expected = er.impedance(er.Case(**apart)).Z[0], er.impedance(joined).Z[0]
    member = np.eye(3)[[0, 1, 2, 2]]
    np.testing.assert_allclose(np.linalg.inv(member.T @ np.linalg.solve(z, member)), expected, 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_z_stays_reciprocal_and_passive(seed):
    random = np.random.default_rng(seed)
    lays = random.choice([-1, 1], 2) * random.uniform(0.8, 4, 2)
    case = three(*lays, mu_r=random.uniform(20, 900), magnetic_loss_tangent=random.uniform(0, 1))
    z = er.impedance(case.replace(frequencies=[10 ** random.uniform(0, 5)]), "multipole", 1e-3).Z[0]
    np.testing.assert_allclose(z, z.T, rtol=1e-7)
    assert np.linalg.eigvalsh(z.real).min() > 0


@pytest.mark.parametrize("method", ["multipole", pytest.param("fem", marks=pytest.mark.slow)])
def test_the_twisted_cable_of_the_3d_simulation(method):
    case, answer = load("armour", "three-core-armour")
    result = er.line(case, method, 1e-3)
    values = result.sequences[0]
    assert values.R1[0] == pytest.approx(answer["R1"], rel=answer["within"])
    assert values.X1[0] / (100 * np.pi) == pytest.approx(answer["L1"], rel=answer["within"])
    assert "adds 7.2 % to R1 at 50 Hz" in result.notes[0]
    assert "no cross-check" in result.notes[0]


@pytest.mark.slow
def test_the_losses_are_those_of_r1_and_of_the_3d_simulation():
    case, answer = load("armour", "three-core-armour")
    losses, r1 = er.fields(case, tolerance=1e-2).losses, er.line(case, "fem").sequences[0].R1[0]
    assert sum(losses.values()) == pytest.approx(3 * 655**2 * r1, rel=1e-3)
    assert losses["A.armour"] == pytest.approx(answer["losses"]["armour"], rel=0.1)


def test_a_missing_lay_is_warned_of_with_the_size_of_usual_ones():
    usual = three(18 * 2 * 0.0713, -15 * 2 * 0.0825)
    size = er.line(usual, "multipole", 1e-2).notes[-2].split(" adds ")[1].split(" to ")[0]
    for lays in ((None, None), (2.5, None), (None, -2.5)):
        with pytest.warns(er.AccuracyWarning, match="have no lay_length") as caught:
            er.line(three(*lays), "multipole", 1e-2)
        if lays == (None, None):
            assert f"usual lays would add {size}" in str(caught[0].message)


@pytest.mark.parametrize("depth", [2, pytest.param(0.01, marks=pytest.mark.slow)])
def test_hysteresis_in_a_tube_is_the_same_by_every_method(depth):
    steel = er.Ring(0.036, resistivity=2e-7, mu_r=300, magnetic_loss_tangent=0.4)
    design = er.Design([*CORE.rings, steel, er.Ring(0.04, eps_r=2.3)])
    frequencies = np.geomspace(0.1, 100, 8).tolist()
    case = case_of(design, frequencies=frequencies)
    # The second straddles the surface, so its metal is meshed.
    z = er.impedance(case.with_values({"depth": depth}), "fem").Z
    exact = er.impedance(case, "multipole").Z
    np.testing.assert_allclose(z[:, 0, 0] - z[:, 2, 2], exact[:, 0, 0] - exact[:, 2, 2], rtol=1e-3)
    real = er.impedance(
        case_of(
            design.replace(
                rings=[*CORE.rings, steel.replace(magnetic_loss_tangent=0), design.rings[-1]]
            ),
            frequencies=[0.1],
        )
    ).Z
    in_the_steel = 0.1 * MU_0 * 300 * 0.4 * np.log(0.036 / 0.034)
    assert (exact[0, 0, 0] - real[0, 0, 0]).real == pytest.approx(in_the_steel, rel=0.02)


def test_a_calculation_in_time_leaves_out_hysteresis_and_says_so():
    with warnings.catch_warnings(action="ignore"):
        lossy, plain = (
            er.step_response(lone(0.9, magnetic_loss_tangent=x), "1 km", "1 ms", samples=32)
            for x in (0.5, None)
        )
    assert any("is not causal" in text for text in lossy.warnings)
    assert not any("is not causal" in text for text in plain.warnings)
    np.testing.assert_array_equal(lossy.receiving, plain.receiving)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lay_length": 0}, "no length of a turn"),
        ({"mu_r": 1, "magnetic_loss_tangent": 0.2}, "belongs to a magnetic metal"),
        ({"magnetic_loss_tangent": -0.2}, "must not be negative"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(er.InputError, match=message):
        er.Ring(**{"thickness": 0.004, "wires": 9, "resistivity": 2e-7, "mu_r": 200} | keys)


@pytest.mark.filterwarnings("ignore:.*filament")
def test_a_comparison_and_a_layering_give_the_size_of_the_term_once():
    case = lone(0.9).replace(soil=[er.Layer(10, 5), er.Layer(100)])
    for result in (er.compare(case, ["integral", "multipole"]), er.layering(case)):
        assert sum("field along the axis adds" in note for note in result.notes) == 1


@pytest.mark.filterwarnings("ignore::earthreturn.AccuracyWarning")
def test_a_result_says_that_the_term_takes_sectors_as_round():
    plain = er.load_case("example:sector").designs["lv"]
    armour = er.Ring(wires=40, thickness=0.002, resistivity=2e-7, mu_r=200, lay_length=-0.6)
    design = plain.replace(
        rings=[*plain.rings[:2], armour, plain.rings[2]],
        sectors=plain.sectors.replace(lay_length=0.9),
    )
    notes = er.impedance(case_of(design), tolerance=1e-2).notes
    assert any("each sector counts as the largest round core" in note for note in notes)
