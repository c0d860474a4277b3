import csv
import tracemalloc

import mpmath as mp
import numpy as np
import pytest
from support import DATA, IMPEDANCE_CASES, MU_0, as_complex, error, load, random_cable_case

import earthreturn as er
from earthreturn.cables.integral.homogeneous import pollaczek

UNIFORM = er.Soil([er.Layer(100)])


def test_every_row_of_the_high_precision_table():
    with (DATA / "filaments.csv").open() as file:
        rows = list(csv.DictReader(line for line in file if not line.startswith("#")))
    assert len(rows) > 50
    for row in rows:
        lists = [
            [*map(float, row[key].split()), *[None] * 9]
            for key in ("resistivities", "thicknesses", "mu_r", "eps_r")
        ]
        soil = er.Soil([er.Layer(*values) for values in zip(*lists, strict=False) if values[0]])
        f, x, first, second, re, im = (
            float(row[key]) for key in ("frequency", "x", "depth1", "depth2", "re", "im")
        )
        z = er.earth_impedance(f, x, first, second, soil)
        assert abs(z - complex(re, im)) <= 1e-9 * abs(complex(re, im)) + 1e-12 * f * MU_0, row


@pytest.mark.parametrize("name", IMPEDANCE_CASES)
@pytest.mark.filterwarnings("ignore:.*as a filament")
@pytest.mark.filterwarnings("ignore:the air's displacement current")
def test_filament_matrices(name):
    case, answer = load("impedance", name)
    result = er.impedance(case)
    assert list(result.conductors) == answer["conductors"]
    assert error(result.Z, as_complex(answer["filament"])).max() < 1e-8


@pytest.mark.parametrize("x", [0.25, 0.5])
def test_a_wave_in_permeable_soil_against_mpmath(x):
    case, _ = load("impedance", "permittivity")
    with mp.workdps(20):
        s, mu_0 = 2j * mp.pi * 1e7, 4e-7 * mp.pi
        gamma2 = s * mu_0 * 1.5 * (mp.mpf(1) / 2000 + s * 10 / (mu_0 * 299792458**2))

        def reflected(k):
            u = mp.sqrt(k**2 + gamma2)
            return (u - 1.5 * k) / (u + 1.5 * k) * mp.exp(-2.4 * u) / u * mp.cos(k * x)

        integral = mp.quad(reflected, [0, 0.6, 0.78, 0.81, 0.84, 1.1, 2, 5, 20])
        exact = s * mu_0 * 1.5 / (2 * mp.pi) * (mp.besselk(0, mp.sqrt(gamma2) * x) + integral)
    assert er.earth_impedance(1e7, x, 1.2, 1.2, case.soil) == pytest.approx(
        complex(exact), rel=1e-11
    )


@pytest.mark.parametrize("size", [1e-6, 0.1, 0.999, 1.001, 8])
@pytest.mark.parametrize("phase", [0.05, np.pi / 4, 1.5])
@pytest.mark.parametrize("phi", [0, 0.7, 1.56])
def test_the_finite_form_on_both_sides_of_its_series(size, phase, phi):
    gamma, x, height = size * np.exp(1j * phase), np.sin(phi), np.cos(phi)
    found, solved = pollaczek(*np.atleast_1d(gamma, x, height / 4, 3 * height / 4))
    with mp.workdps(30):
        z, cos, sin = mp.mpc(gamma), mp.cos(phi), mp.sin(phi)
        angles = mp.quad(lambda t: mp.cos(2 * t) * mp.exp(-z * mp.cos(t)), [0, phi])
        bracket = (z * mp.besselk(1, z) - (1 + z * cos) * mp.exp(-z * cos)) / z**2
        half = cos**2 * mp.besselk(0, z) + mp.cos(2 * phi) * bracket + sin * cos * angles
        exact = mp.besselk(0, z * mp.hypot(sin, cos / 2)) - mp.besselk(0, z) + 2 * half
    assert solved[0]
    assert found[0] == pytest.approx(complex(exact), rel=1e-13, abs=0)


def test_equal_layers_are_one_soil_anywhere_in_the_range():
    random = np.random.default_rng(1)
    f, x = 10 ** random.uniform(-1, 7, 400), 10 ** random.uniform(-2, 3.3, 400)
    depths = random.uniform(-10, 10, (2, 400))
    split = er.Soil([er.Layer(100, 0.7), er.Layer(100, 3), er.Layer(100)])
    whole = er.earth_impedance(f, x, *depths, UNIFORM)
    assert (
        np.abs(er.earth_impedance(f, x, *depths, split) - whole)
        <= 1e-9 * np.abs(whole) + 1e-12 * f * MU_0
    ).all()


@pytest.mark.parametrize("depth", [0, 2])
def test_the_field_is_continuous_across_an_interface(depth):
    soil = er.Soil([er.Layer(30, 2, mu_r=4), er.Layer(3000, eps_r=9)])
    above, below = er.earth_impedance(
        [[50], [3e6]], 1.5, 1, depth + np.array([-1e-9, 1e-9]), soil
    ).T
    np.testing.assert_allclose(above, below, rtol=1e-7)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.filterwarnings("ignore:.*as a filament")
def test_matrices_are_reciprocal_and_passive(seed):
    z = er.impedance(random_cable_case(seed)).Z
    np.testing.assert_allclose(z, z.transpose(0, 2, 1), rtol=1e-12)
    assert (np.linalg.eigvalsh(z.real) > 0).all()


def test_it_broadcasts_like_a_ufunc_in_bounded_memory():
    assert np.isscalar(er.earth_impedance(50, 1, 1, 1, UNIFORM))
    assert er.earth_impedance([], 1, 1, 1, UNIFORM).shape == (0,)
    tracemalloc.start()
    z = er.earth_impedance(
        np.geomspace(1, 1e6, 400)[:, None], np.linspace(1, 99, 500), 1, 2, UNIFORM
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert z.shape == (400, 500)
    assert peak < 3 * z.nbytes + 20e6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1, 1, 1, 1), "frequency"),
        ((50, np.nan, 1, 1), "x: nan"),
        ((50, 0, 1, 1), "coincide"),
        ((50, [1, 2], [1, 2, 3], 1), "broadcast"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(er.InputError, match=message):
        er.earth_impedance(*arguments, UNIFORM)
