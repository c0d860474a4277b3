"""Wires, cores and sectors by finite elements."""

import numpy as np
import pytest
from support import REAL_CABLES, as_complex, error, load, random_real_case

import earthreturn as er


@pytest.mark.parametrize("name", REAL_CABLES)
@pytest.mark.filterwarnings("ignore:the steel wires of .* have no lay_length")
def test_the_references_are_met_with_an_estimate_above_the_error(name):
    case, answer = load("cables", name)
    result = er.impedance(case, "fem")
    errors = error(result.Z, as_complex(answer["field"]))
    assert result.conductors == tuple(answer["conductors"])
    assert (errors < result.error_estimate).all()
    assert result.error_estimate.max() < 1e-4


@pytest.mark.parametrize("name", ["four-sectors", "pipe-type"])
def test_without_gmsh(name, monkeypatch):
    monkeypatch.setenv("EARTHRETURN_NO_GMSH", "1")
    case, answer = load("cables", name)
    result = er.impedance(case.replace(frequencies=case.frequencies[-1]), "fem")
    assert error(result.Z, as_complex(answer["field"])[-1:]) < result.error_estimate < 1e-4


@pytest.mark.parametrize("seed", [2, 5, 9, 11])
def test_seeded_cables_agree_with_the_multipole_method(seed):
    case = random_real_case(seed)
    result = er.impedance(case, "fem", 1e-3)
    assert (error(result.Z, er.impedance(case, "multipole", 1e-6).Z) < result.error_estimate).all()


def test_sectors_get_the_method_that_can_and_say_so():
    case = load("cables", "four-sectors")[0].replace(frequencies=50)
    result = er.impedance(case)
    assert result.method == "fem"
    assert "sector" in result.notes[-1]
    with pytest.raises(er.InputError, match="only 'fem' can"):
        er.compare(case)


@pytest.mark.parametrize("name", ["wire-screen-straight", "four-sectors"])
def test_the_losses_add_up_to_the_power_that_the_reference_gives(name):
    case, answer = load("cables", name)
    count = len(case.conductors)
    currents = 100 * np.exp(2j * np.arange(count))
    result = er.fields(case, currents, case.frequencies[1], tolerance=1e-3)
    power = (currents.conj() @ as_complex(answer["field"])[1] @ currents).real
    assert sum(result.losses.values()) == pytest.approx(power, rel=1e-3)
    assert set(case.conductors) < set(result.losses)
