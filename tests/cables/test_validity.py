"""The warning of what filaments leave out, against the multipole solution."""

import re
import warnings

import numpy as np
import pytest
from support import cables, fault, random_cable_case, wire

import earthreturn as er


def stated(result, pattern):
    return float(re.search(pattern + r" is about ([\d.]+) %", " ".join(result.warnings))[1]) / 100


def test_r1_of_touching_cables():
    case = fault("line-default-proximity")
    with pytest.warns(er.AccuracyWarning, match="too low at 50 Hz.*use the method 'multipole'"):
        filaments = er.line(case)
    true = er.line(case, "multipole").sequences[0].R1[0]
    assert true == pytest.approx(0.02911e-3, rel=2e-4)
    assert stated(filaments, "R1") == pytest.approx(
        1 - filaments.sequences[0].R1[0] / true, rel=0.1
    )


def test_a_large_pipe_in_sea_water():
    case = fault("integral-negative-resistance")
    true = er.impedance(case, "multipole").Z[:, 0, 0]
    assert true[-1] == pytest.approx(0.908 + 1.108j, abs=1e-3)
    with pytest.warns(er.AccuracyWarning, match="from about 100 kHz"):
        er.impedance(case)
    with pytest.warns(er.AccuracyWarning, match="resistance of A.core is about 24 % too high"):
        er.impedance(case.replace(frequencies=1e5))


def test_a_thick_conductor_close_over_the_sea():
    case = er.Case([er.Layer(0.2)], 1e7, cables(wire(0.3, None), (0, -0.36)))
    with pytest.warns(er.AccuracyWarning, match="A.core is about 17 % off"):
        filament = er.impedance(case).Z
    # The estimate is the first term of a series, which converges slowly so near the water.
    assert 0.17 < abs(er.impedance(case, "multipole").Z / filament - 1) < 0.25


@pytest.mark.parametrize("seed", range(40))
def test_it_warns_where_filaments_are_poor_and_only_there(seed):
    case = random_cable_case(seed)
    with warnings.catch_warnings(action="ignore"):
        field = er.impedance(case, "multipole", 1e-4).Z
        results = [er.impedance(case.replace(frequencies=f)) for f in case.frequencies]
    for true, result in zip(field, results, strict=True):
        change = result.Z[0] - true
        own, resistance = np.sqrt(np.abs(np.diag(true))), np.sqrt(np.diag(true.real))
        error = max(
            (np.abs(change) / np.maximum(np.abs(true), 1e-3 * np.outer(own, own))).max(),
            (
                np.abs(change.real)
                / np.maximum(np.abs(true.real), 0.1 * np.outer(resistance, resistance))
            ).max(),
        )
        assert error > 0.013 if result.warnings else error < 0.03


def test_compare_says_it_only_in_its_verdict():
    result = er.compare(fault("line-default-proximity"), ["integral", "multipole"])
    assert not result.warnings
    assert "filaments" in result.verdict


@pytest.mark.filterwarnings("ignore:.*earth's own admittance")
def test_a_wave_between_touching_sheaths():
    case = fault("line-default-proximity").replace(bonding=None)
    with pytest.warns(er.AccuracyWarning, match="of the step off"):
        er.step_response(case, 2000, 2e-4, driven="A.sheath", samples=256)
