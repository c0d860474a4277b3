"""Ends that a body of revolution shows to be over 2 % off are warned of."""

import pytest

import earthreturn as er


def rod(soil, length, **keys):
    wire = er.Wire([(0, 0, 0), (0, 0, length)], radius=0.01, **keys)
    return er.Case(soil, wires=[wire], injections=[er.Injection((0, 0, 0), 1)])


def test_a_tip_just_above_better_soil():
    soil = [er.Layer(1000, 2), er.Layer(10)]
    with pytest.warns(er.AccuracyWarning, match="ends within its radius of better soil"):
        er.leakage(rod(soil, 1.999))
    assert not er.leakage(rod(soil, 1.98)).warnings


def test_a_short_wire_in_poor_concrete():
    poor, good = ({"radius": 0.2, "resistivity": x} for x in (3000, 30))
    with pytest.warns(er.AccuracyWarning, match="short beside its concrete"):
        er.leakage(rod([er.Layer(1000)], 2, concrete=poor))
    assert not er.leakage(rod([er.Layer(1000)], 2, concrete=good)).warnings
