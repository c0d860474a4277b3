import mpmath as mp
import numpy as np
import pytest

from earthreturn.networks.geometry.tubes import Tubes, mean_inverse


@pytest.mark.parametrize("angle", [0, 1e-6, 1e-4, 0.02, 1, np.pi / 2, 3])
def test_the_closed_forms_against_quadrature(angle):
    first = Tubes(np.array([[0.0, 0, 1]]), np.array([[2.0, 0, 0]]), np.array([1e-6]))
    second = Tubes(
        np.array([[0.4, 0.9, 1.3]]), np.array([[np.cos(angle), np.sin(angle), 0]]), np.array([1e-6])
    )
    (here, weights), (there, _) = first.nodes(80), second.nodes(80)
    exact = weights @ (1 / np.linalg.norm(here[0, :, None] - there[0], axis=-1)) @ weights
    assert mean_inverse(first, second)[0] == pytest.approx(exact, rel=2e-6)


@pytest.mark.parametrize("length", [0.05, 1, 300])
def test_a_tubes_own_mean_against_the_elliptic_kernel(length):
    def rings(z):
        return 1 / mp.agm(z, mp.hypot(z, 2))

    exact = mp.quad(lambda z: 2 * (length - z) * rings(z), [0, length / 100, length]) / length**2
    tube = Tubes(np.zeros((1, 3)), np.array([[0, 0, length]]), np.ones(1))
    assert mean_inverse(tube, tube)[0] == pytest.approx(float(exact), rel=2e-5)
