import math

import numpy as np
import pytest
from support import cables, error, wire

import earthreturn as er

DESIGN = wire(0.015, 0.04)
HEIGHT = 0.04 * math.sqrt(3)


def case_of(*places, design=DESIGN, **keys):
    return er.Case(**{"soil": [er.Layer(100)], "frequencies": [50, 1e4]} | keys).replace(
        cables=cables(design, *places)
    )


def trefoil(height, x=0.0):
    return case_of((x - 0.04, 1.2), (x + 0.04, 1.2), (x, 1.2 - height))


def in_pipe(*places, bore=0.1):
    pipe = er.Design([er.Ring(bore), er.Ring(0.11, resistivity=2e-7)])
    held = [*cables(DESIGN, *places), er.Cable("pipe", pipe, 0, 1)]
    return er.Case([er.Layer(100)], 50, held)


@pytest.mark.parametrize("method", ["multipole", "fem"])
def test_a_trefoil_typed_to_a_tenth_of_a_millimetre_is_the_exact_one(method):
    typed = trefoil(0.0692)
    with pytest.warns(er.AccuracyWarning, match="taken as touching") as issued:
        result = er.impedance(typed, method)
    assert len(issued) == len(result.warnings) == 1
    assert result.case.cables[2].depth == 1.2 - 0.0692
    # The least movement keeps the centroid where it was.
    sunk = 1.2 + (HEIGHT - 0.0692) / 3
    exact = case_of((-0.04, sunk), (0.04, sunk), (0, sunk - HEIGHT))
    bound = 1e-4 if method == "fem" else 1e-7
    assert error(result.Z, er.impedance(exact, "multipole").Z).max() < bound


@pytest.mark.parametrize("x", [0, 5_123_456.0])
def test_the_cables_then_just_touch(x):
    centres = trefoil(0.0692, x).layout.centres
    sides = np.abs(centres - np.roll(centres, 1))
    np.testing.assert_allclose(sides, 0.08, atol=1e-8)


def test_seven_cables_in_a_tight_bundle():
    places = np.round(np.r_[0, 0.08 * np.exp(1j * (0.3 + np.pi / 3 * np.arange(6)))] + 1j, 4)
    centres = case_of(*zip(places.real, places.imag, strict=True)).layout.centres
    distances = np.abs(centres[:, None] - centres)[np.triu_indices(7, 1)]
    assert distances.min() > 0.08 - 1e-8
    assert np.abs(centres - places).max() < 1e-4


def test_two_cables_give_way_equally_and_others_stay():
    centres = case_of((0, 1), (0.0799, 1), (1, 1)).layout.centres
    np.testing.assert_allclose(centres, [-0.00005 + 1j, 0.07995 + 1j, 1 + 1j], atol=1e-12)


def test_a_cable_that_is_pushed_pushes_its_neighbour():
    centres = case_of((0, 1), (0.0799, 1), (0.1599, 1)).layout.centres
    np.testing.assert_allclose(np.diff(centres), 0.08, atol=1e-8)


def test_a_trefoil_resting_on_an_interface():
    soil = [er.Layer(100, 1.2399), er.Layer(10)]
    case = trefoil(0.0692).replace(soil=soil)
    np.testing.assert_allclose(case.layout.centres[:2].imag, 1.1999, atol=1e-8)
    with pytest.warns(er.AccuracyWarning, match="taken as touching"):
        fem, multipole = (er.impedance(case, method).Z for method in ("fem", "multipole"))
    assert error(fem, multipole).max() < 1e-4


def test_a_cable_resting_on_a_pipes_wall():
    case = in_pipe((0.0425, 1.0425))
    assert abs(np.diff(case.layout.centres)[0]) == pytest.approx(0.06, abs=1e-8)
    with pytest.warns(er.AccuracyWarning, match="taken as touching"):
        z = er.impedance(case, "fem").Z
    assert error(z, er.impedance(in_pipe((0, 1.06)), "fem").Z).max() < 1e-4


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: trefoil(0.0689), "'A' and 'C' overlap"),
        (lambda: case_of((0, 1), (0, 1)), "overlap"),
        (lambda: case_of((0, 1), (0.0019, 1), design=wire(0.001, None)), "overlap"),
        (lambda: er.impedance(case_of((0, 0.0397)), "integral"), "straddles the surface"),
        (
            lambda: er.impedance(case_of((0, 1), (0.0799, 1), (1, 0.01)), "integral"),
            "'C' straddles",
        ),
        (lambda: in_pipe((0, 1.061)), "at most 0.06 m to lie inside"),
        (lambda: in_pipe((-0.04, 1), (0.04, 1), bore=0.0799), "no room"),
    ],
)
def test_real_overlaps_are_refused(make, words):
    with pytest.raises(er.InputError, match=words):
        make()
