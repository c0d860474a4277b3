"""The finite elements' estimate holds on seeded networks."""

import pytest
from generated.elements import against_boundary_elements, against_the_image


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::earthreturn.AccuracyWarning")
@pytest.mark.parametrize("check", [against_boundary_elements, against_the_image])
@pytest.mark.parametrize("seed", range(2))
def test_the_estimate_is_above_the_error(check, seed):
    found, error = check(seed)
    assert error <= found.error_estimate <= found.tolerance
