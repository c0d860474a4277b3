"""The bonding of cables of several cores, of pipes and of neutrals, against reductions by hand."""

import numpy as np
import pytest
from support import as_complex, cables, load, wire

import earthreturn as er
from earthreturn.lines.bonding import bonded_admittance, bonded_impedance, conductor_currents
from earthreturn.lines.connections import connect
from earthreturn.lines.route import CascadedLine
from earthreturn.lines.sequences import (
    phase_admittance,
    phase_impedance,
    sequence_notes,
    why_no_sequences,
)

SOIL = [er.Layer(100)]
PIPE = er.Design([er.Ring(0.2, eps_r=1), er.Ring(0.21, resistivity=2e-7), er.Ring(0.22, eps_r=2)])
DUCT = er.Design([er.Ring(0.06, eps_r=1), er.Ring(0.07, eps_r=3)])
SHEATHED = er.Design([*wire().rings, er.Ring(0.021, resistivity=2e-7), er.Ring(0.024, eps_r=2.3)])


def reference(name, **bonding):
    case, answers = load("cables", name)
    return case.replace(bonding=er.Bonding(**bonding)), as_complex(answers["field"])


def block(z, rows, columns=None):
    return z[:, rows][:, :, rows if columns is None else columns]


def kron(z, rows, earthed):
    """The inverse of the rows' block of Z⁻¹, with every conductor that is in neither list open."""
    inverse = np.linalg.inv(block(z, [*rows, *earthed]))
    return np.linalg.inv(inverse[:, : len(rows), : len(rows)])


def same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-15)


def holding(names, design=None):
    cores = {"design": design or wire(), "names": list(names)}
    return er.Design([er.Ring(thickness=0.003, eps_r=2.3)], cores=cores)


def side_by_side(*designs, bonding=None):
    placed = [er.Cable("ABCDEF"[n], design, n, 1) for n, design in enumerate(designs)]
    return er.Case(SOIL, 50, placed, bonding=bonding)


def in_a_pipe(count, bonding=None):
    inner = cables(wire(), *[(0.05 * n - 0.05, 1) for n in range(count)])
    return er.Case(SOIL, 50, [er.Cable("P", PIPE, 0, 1), *inner], bonding=bonding)


@pytest.mark.parametrize(
    ("keys", "rows", "numbers", "earthed"),
    [
        ({}, "A.a A.b A.c", [0, 2, 4], [1, 3, 5, 6]),
        ({"sheaths": "single-point"}, "A.a A.b A.c", [0, 2, 4], []),
        ({"sheaths": "single-point", "earthed": ["A.armour"]}, "A.a A.b A.c", [0, 2, 4], [6]),
        ({"floating": ["A.b"]}, "A.a A.c", [0, 4], [1, 5, 6]),
        ({"earthed": ["A.b"], "sheaths": "single-point"}, "A.a A.c", [0, 4], [2, 3]),
        ({"kept": ["A.b"]}, "A.a A.b A.c A.b.sheath", [0, 2, 4, 3], [1, 5, 6]),
        ({"neutral": "A.armour"}, "A.a A.b A.c A.armour", [0, 2, 4, 6], [1, 3, 5]),
        ({"neutral": "A.a"}, "A.b A.c A.a", [2, 4, 0], [1, 3, 5, 6]),
        ({"phases": {"R": ["A.c"], "S": ["A.a"], "T": ["A.b"]}}, "R S T", [4, 0, 2], [1, 3, 5, 6]),
        (
            {"kept": ["A"]},
            "A.a A.b A.c A.a.sheath A.b.sheath A.c.sheath A.armour",
            [0, 2, 4, 1, 3, 5, 6],
            [],
        ),
    ],
)
def test_three_cores_reduce_as_by_hand(keys, rows, numbers, earthed):
    case, z = reference("three-core-armoured", **keys)
    connections = connect(case)
    assert connections.rows == tuple(rows.split())
    same(bonded_impedance(connections, z), kron(z, numbers, earthed))


def test_cross_bonding_moves_the_sheaths_and_leaves_the_armour_earthed():
    case, z = reference("three-core-armoured", sheaths="cross-bonded")
    thirds = [[0, 1, 2, 3, 4, 5, 6], [0, 3, 2, 5, 4, 1, 6], [0, 5, 2, 1, 4, 3, 6]]
    mean = sum(block(z, third) for third in thirds) / 3
    connections = connect(case)
    same(bonded_impedance(connections, z), kron(mean, [0, 2, 4], [1, 3, 5, 6]))
    assert np.flatnonzero(connections.earthed).tolist() == [6]


def test_a_short_cross_bonded_route_has_the_averaged_impedance():
    case, z = reference("three-core-armoured", sheaths="cross-bonded")
    connections = connect(case)
    route = CascadedLine(connections, z[:1], 1e-9j * np.eye(7)[None], np.arange(7), 3.0)
    series = np.linalg.inv(-route.nodal[:, :3, 3:]) / 3
    np.testing.assert_allclose(series, bonded_impedance(connections, z[:1]), rtol=1e-6)
    # The armour runs through the two joints, and is earthed only at the ends of the route.
    assert route.sheath_places == [(n, distance) for distance in (1, 2) for n in (1, 3, 5, 6)]


@pytest.mark.parametrize(("sheaths", "earthed"), [("both-ends", [3]), ("single-point", [])])
def test_transposition_leaves_the_pipe_in_its_place(sheaths, earthed):
    case, z = reference("pipe-type", transposed=True, sheaths=sheaths)
    mean = sum(block(z, third) for third in ([0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3])) / 3
    same(bonded_impedance(connect(case), z), kron(mean, [0, 1, 2], earthed))


@pytest.mark.parametrize(
    ("bonding", "rows", "earthed", "notes"),
    [
        (None, 4, [3], 2),
        (er.Bonding(), 4, [3], 2),
        (er.Bonding(neutral=["A.n"]), 4, [3], 1),
        (er.Bonding(earthed=["A.n"]), 3, [3], 0),
        (er.Bonding(floating=["A.n"]), 3, [], 0),
        (er.Bonding(kept=["A.n"]), 4, [], 0),
    ],
)
def test_four_sectors_have_sequence_values(bonding, rows, earthed, notes):
    case, answers = load("cables", "four-sectors")
    case = case.replace(bonding=bonding)
    z = as_complex(answers["field"])
    y = 1j * np.array([answers["C"]])
    connections = connect(case)
    assert connections.rows == case.conductors[:rows]
    assert why_no_sequences(case, connections) is None
    assert len(sequence_notes(case, connections)) == notes
    same(
        phase_impedance(connections, bonded_impedance(connections, z)), kron(z, [0, 1, 2], earthed)
    )
    same(phase_admittance(connections, bonded_admittance(connections, y)), y[:, :3, :3])


@pytest.mark.parametrize(
    ("names", "thin", "neutral"),
    [("wxyz", "", 3), ("aNbc", "", 1), ("wxyz", "w", 0), ("anbc", "c", 1)],
)
def test_the_default_neutral_is_the_named_the_smallest_or_the_fourth(names, thin, neutral):
    places = zip(names, [-0.03, 0.03, 0.03, -0.03], [-0.03, -0.03, 0.03, 0.03], strict=True)
    cores = [er.Cable(n, wire(0.007 if n == thin else 0.01), x, depth) for n, x, depth in places]
    case = side_by_side(er.Design([er.Ring(0.07, eps_r=2)], cores=cores))
    phases = [n for n in range(4) if n != neutral]
    unbonded = connect(case)
    assert unbonded.rows == case.conductors
    assert unbonded.changes_nothing
    z = as_complex(load("cables", "pipe-type")[1]["field"])
    same(phase_impedance(unbonded, z), kron(z, phases, [neutral]))
    assert f"'A.{names[neutral]}.core' is taken" in sequence_notes(case, unbonded)[0]
    bonded = connect(case.replace(bonding=er.Bonding()))
    assert bonded.rows == tuple(f"A.{names[n]}" for n in [*phases, neutral])


def test_a_neutral_carries_its_given_load_or_else_that_of_an_earthed_one():
    case, z = reference("four-sectors", currents={"A.a": (100, 0)})
    same(conductor_currents(case, z)[:, 3], -100 * z[:, 3, 0] / z[:, 3, 3])
    # This is what TOML makes of the unquoted keys A.a and A.n.
    case, z = reference("four-sectors", currents={"A": {"a": (100, 0), "n": (100, 180)}})
    assert conductor_currents(case, z)[0] == pytest.approx([100, 0, 0, -100])


def test_line_keeps_the_neutral_and_eliminates_it_from_the_sequence_values(tmp_path):
    case = side_by_side(*[wire()] * 4)
    plain = er.line(case)
    assert plain.sequences == ()
    result = er.line(case.replace(bonding=er.Bonding(neutral="A")))
    assert result.conductors == ("B", "C", "D", "A")
    same(result.Z, block(plain.Z, [1, 2, 3, 0]))
    a = np.exp(2j * np.pi / 3)
    fortescue = np.array([[1, 1, 1], [1, a**2, a], [1, a, a**2]])
    z012 = np.linalg.solve(fortescue, kron(plain.Z, [1, 2, 3], [0])[0] @ fortescue)
    (values,) = result.sequences
    assert values.phases == ("B", "C", "D")
    same([values.R0 + 1j * values.X0, values.R1 + 1j * values.X1], z012.diagonal()[:2, None])
    assert "Kron" in result.notes[0]
    er.save_result(result, tmp_path / "line.json")
    assert er.load_result(tmp_path / "line.json").case.bonding.neutral == ("A",)
    er.save_result(result, tmp_path / "line.dss")
    assert "! Conductor 4 is a neutral" in (tmp_path / "line.dss").read_text()


def test_a_pipe_is_a_phase_only_if_the_bonding_makes_it_one():
    default = connect(in_a_pipe(3, er.Bonding("cross-bonded")))
    assert default.rows == ("A", "B", "C")
    assert default.earthed.tolist() == [True, False, False, False]
    assert connect(in_a_pipe(3, er.Bonding("single-point"))).open[0]
    assert connect(in_a_pipe(1, er.Bonding(phases={"go": ["A"]}))).rows == ("go",)
    assert connect(in_a_pipe(1, er.Bonding(phases={"x": ["A"], "y": ["P"]}))).rows == ("x", "y")
    assert connect(in_a_pipe(1, er.Bonding(currents={"P": (1, 0)}))).rows == ("P", "A")


def in_ducts(design, bonding=None):
    inner = cables(design, (0, 1), (1, 1), (2, 1))
    ducts = [er.Cable(f"duct{n}", DUCT, n, 1) for n in range(3)]
    return er.Case(SOIL, 50, [*ducts, *inner], bonding=bonding)


def test_ducts_change_no_connection():
    bonding = er.Bonding("cross-bonded", transposed=True)
    ducted = connect(in_ducts(SHEATHED, bonding))
    buried = connect(side_by_side(*[SHEATHED] * 3, bonding=bonding))
    assert ducted.rows == buried.rows
    assert np.array_equal(ducted.places, buried.places)
    assert np.array_equal(ducted.member, buried.member)


def test_cores_within_cores_and_whole_cables_are_named():
    nested = holding("xy", holding("abcn"))
    connections = connect(side_by_side(nested, holding("ab"), bonding=er.Bonding(earthed=["B"])))
    assert connections.phases == ("A.x.a", "A.x.b", "A.x.c", "A.y.a", "A.y.b", "A.y.c")
    assert connections.rows[6:] == ("A.x.n", "A.y.n")
    assert np.flatnonzero(connections.earthed).tolist() == [8, 9]


@pytest.mark.parametrize(
    ("labels", "rows", "earthed"),
    [
        ("A.sheath A.core B.core ecc", "A B ecc", [0]),
        ("A.a.core A.a.sheath A.b.core A.armour", "A.a A.b", [1, 3]),
        ("A.n A.a A.b A.c", "A.a A.b A.c A.n", []),
    ],
)
def test_a_mesh_is_bonded_by_its_labels(labels, rows, earthed):
    regions = {label: {"conductor": label, "resistivity": 2e-8} for label in labels.split()}
    case = er.Case(mesh={"file": "own.msh", "regions": regions}, bonding=er.Bonding())
    connections = connect(case)
    assert connections.rows == tuple(rows.split())
    assert np.flatnonzero(connections.earthed).tolist() == earthed


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (side_by_side(holding("abc")), None),
        (side_by_side(*[holding("a")] * 3), None),
        (side_by_side(*[holding("abcn")] * 3), None),
        (in_ducts(wire()), None),
        (in_ducts(SHEATHED), "every sheath keeps"),
        (side_by_side(holding("abc", SHEATHED)), "every sheath keeps"),
        (in_a_pipe(2), "or pipe keeps"),
        (load("cables", "pipe-type")[0], "or pipe keeps"),
        (side_by_side(holding("abcde")), "the case has 5"),
        (side_by_side(*[holding("ab")] * 3), "cores of 'A'"),
        (
            side_by_side(wire(), holding("abc"), wire(), wire(), bonding=er.Bonding()),
            "cores of 'B'",
        ),
    ],
)
def test_sequence_values_are_given_only_for_circuits_of_three_cores(case, reason):
    found = why_no_sequences(case, connect(case))
    if reason is None:
        assert found is None
    else:
        assert reason in found


THREE = {"R": ["A.a"], "S": ["A.b"], "T": ["A.c"]}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"phases": {"R": ["A"]}}, "several cores; list each in its phase: 'A.a', 'A.b'"),
        ({"phases": {"R": ["A.aa"]}}, "did you mean 'A.a'"),
        ({"phases": {"R": ["B"]}}, "'B' has no metal"),
        ({"neutral": "B"}, "'B' has no metal"),
        ({"neutral": "A.N"}, "bonding.neutral: .* did you mean 'A.n'"),
        ({"phases": THREE}, "core 'A.n' is in no phase"),
        ({"phases": {**THREE, "U": ["A.a"]}}, "core 'A.a' is listed 2 times"),
        ({"phases": THREE, "neutral": ["A.c", "A.n"]}, "core 'A.c' is in a phase, and is also"),
        ({"phases": {"A.n": ["A.a", "A.b", "A.c"]}, "neutral": "A.n"}, "name of a neutral"),
        ({"neutral": "A.n", "earthed": ["A.n"]}, "both a neutral and earthed"),
        ({"earthed": ["A"]}, "at least one phase"),
        ({"earthed": ["A.c", "A.n"], "transposed": True}, "has 2: A.a, A.b"),
        ({"currents": {"A.a": (1, 0), "A": {"a": (2, 0)}}}, "'A.a' is given twice"),
    ],
)
def test_refusals_use_the_names_of_the_case(keys, words):
    with pytest.raises(er.InputError, match=words):
        connect(side_by_side(holding("abcn"), DUCT, bonding=er.Bonding(**keys)))


def test_cores_of_different_cables_are_not_transposed_by_default():
    with pytest.raises(er.InputError, match=r"cores of 'A'.*`phases`"):
        connect(side_by_side(*[holding("ab")] * 3, bonding=er.Bonding(transposed=True)))
