"""Sheaths as they are wired, against references and a circuit that is written out by hand."""

import json

import numpy as np
import pytest
from scipy.linalg import expm
from support import DATA, fault

import earthreturn as er

pytestmark = pytest.mark.filterwarnings("ignore:.*earth's own admittance")
CROSSED, SINGLE = fault("transient-cross-bonded"), fault("transient-single-point")


def at(times, result, values):
    return np.transpose([np.interp(times, result.times, column) for column in values.T])


def test_a_wave_on_single_point_sheaths_is_coaxial():
    result = er.step_response(SINGLE, 1500, 60e-6)
    assert at(1e-5, result, result.receiving) == pytest.approx([1.944, 0, 0], abs=1e-3)
    assert result.times[np.argmax(result.receiving[:, 0] > 1)] == pytest.approx(7.9e-6, abs=1e-7)
    assert [(s.conductor, s.distance) for s in result.sheaths] == [
        (f"{name}.sheath", 1500) for name in "ABC"
    ]


def test_three_cross_bonded_sections_against_the_reference():
    answer = json.loads((DATA / "faults" / "transient-cross-bonded.json").read_text())
    result = er.step_response(CROSSED, 1500, 60e-6, samples=1024)
    difference = np.abs(at(answer["times"], result, result.receiving) - answer["receiving"])
    # The few times that fall on a front depend on how it is spread.
    assert np.quantile(difference, 0.8) < 1e-3
    assert np.sqrt(np.mean(difference**2)) < 0.01


def by_hand(case, length, majors, sheaths, transposed):
    """The nodal matrix at one frequency on named nodes, and the names."""
    plain = er.line(case.replace(bonding=None))
    z, y, sections = plain.Z[0], plain.Y[0], 3 * majors
    chain = expm(length / sections * np.block([[0 * z, z], [y, 0 * y]]))
    across = np.linalg.inv(chain[:6, 6:])
    section = np.block([[chain[6:, 6:] @ across, -across], [-across, chain[6:, 6:] @ across]])
    ends = []
    for k in range(sections):
        names = []
        for joint in (k, k + 1):
            for place in range(3):
                phase = (place + k) % 3 if transposed else place
                path = (phase - k) % 3 if sheaths == "cross-bonded" else phase
                open_end = sheaths == "single-point" and joint > k
                earthed = joint % 3 == 0 and not open_end
                names += [("core", joint, phase), None if earthed else ("sheath", joint, path)]
        ends.append(names)
    nodes = [("core", joint, phase) for joint in (0, sections) for phase in range(3)]
    nodes += sorted({name for names in ends for name in names if name} - set(nodes))
    matrix = np.zeros((len(nodes), len(nodes)), complex)
    for names in ends:
        attached = np.array([[name == node for node in nodes] for name in names], float)
        matrix += attached.T @ section @ attached
    return matrix, nodes


@pytest.mark.filterwarnings("ignore:.*filament")
@pytest.mark.parametrize(
    ("sheaths", "transposed", "majors"),
    [
        ("cross-bonded", False, 1),
        ("cross-bonded", True, 2),
        ("cross-bonded", False, 4),
        ("single-point", False, 3),
        ("both-ends", True, 2),
    ],
)
def test_s_parameters_against_a_circuit_wired_by_hand(sheaths, transposed, majors):
    bonding = er.Bonding(sheaths, transposed=transposed, major_sections=majors)
    case = CROSSED.replace(frequencies=4e4, bonding=bonding)
    matrix, _ = by_hand(case, 3000, majors, sheaths, transposed)
    impedances = np.linalg.inv(matrix)[:6, :6]
    expected = np.linalg.solve(impedances + 50 * np.eye(6), impedances - 50 * np.eye(6))
    found = er.line(case, length=3000).scattering()[0]
    np.testing.assert_allclose(found, expected, atol=1e-9)
    assert np.linalg.norm(found, 2) < 1


@pytest.mark.filterwarnings("ignore:.*filament")
def test_the_sheath_voltages_at_the_joints_are_causal():
    bonding = er.Bonding("cross-bonded", major_sections=2)
    result = er.step_response(CROSSED.replace(bonding=bonding), 3000, 120e-6)
    assert [s.distance for s in result.sheaths[::3]] == pytest.approx([500, 1000, 2000, 2500])
    # Until a reflection returns, the first joints cannot tell how long the route is.
    shorter = er.step_response(CROSSED, 1500, 120e-6)
    early = result.times < 9e-6
    for ours, theirs in zip(result.sheaths[:6], shorter.sheaths, strict=True):
        np.testing.assert_allclose(ours.voltage[early], theirs.voltage[early], atol=1e-4)
    first = result.sheaths[0].voltage
    assert np.abs(first[result.times < 2e-6]).max() < 1e-3 < 0.1 < np.abs(first[early]).max()


@pytest.mark.parametrize("sheaths", ["both-ends", "single-point", "cross-bonded"])
@pytest.mark.filterwarnings("ignore:.*filament")
def test_at_power_frequency_the_wiring_is_its_average(sheaths):
    result = er.line(CROSSED.replace(bonding=er.Bonding(sheaths, major_sections=2)), length=600)
    s = result.scattering()[0]
    nodal = np.linalg.solve(np.eye(6) + s, np.eye(6) - s) / 50
    np.testing.assert_allclose(-np.linalg.inv(nodal[3:, :3]), 600 * result.Z[0], rtol=2e-4)


def test_a_file_without_the_unbonded_matrices_gives_the_same_s_parameters(tmp_path):
    result = er.line(SINGLE, length=600)
    er.save_result(result, tmp_path / "line.json")
    data = json.loads((tmp_path / "line.json").read_text())
    del data["unbonded"]
    (tmp_path / "line.json").write_text(json.dumps(data))
    np.testing.assert_allclose(
        er.load_result(tmp_path / "line.json").scattering(), result.scattering(), atol=1e-12
    )


@pytest.mark.filterwarnings("ignore:.*filament")
def test_a_sheath_is_kept_inside_an_earthed_armour():
    case = fault("armour-earthed")
    result = er.line(
        case.replace(bonding=er.Bonding(earthed=["A.armour"], kept=["A.sheath"])), length=10
    )
    z = er.impedance(case).Z[0]
    assert result.conductors == ("A", "A.sheath")
    np.testing.assert_allclose(result.Z[0], z[:2, :2] - np.outer(z[:2, 2], z[2, :2]) / z[2, 2])
    assert result.Y[0, 0, 1] == -result.Y[0, 0, 0]
    assert np.linalg.norm(result.scattering()[0], 2) < 1


def test_a_bare_sheath_cannot_be_open():
    rings = SINGLE.designs["x"].rings[:3]
    with pytest.warns(er.AccuracyWarning, match="'A.sheath' touches the soil"):
        er.line(SINGLE.replace(designs={"x": er.Design(rings)}))


@pytest.mark.parametrize(("bonding", "words"), [(None, "every sheath"), (er.Bonding(), "has 4")])
def test_missing_sequence_values_have_a_reason(bonding, words):
    four = [*SINGLE.cables, er.Cable("N", "x", 0.5, 1.2)]
    result = er.line(SINGLE.replace(cables=four, bonding=bonding))
    assert not result.sequences
    assert words in result.notes[0]
