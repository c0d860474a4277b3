from itertools import pairwise

import empymod
import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.special import j0
from support import DATA, EPS_0, MU_0, as_complex, load

import earthreturn as er

WIRES = sorted(path.stem for path in (DATA / "harmonic").glob("wire*.toml"))
PIPES = sorted(path.stem for path in (DATA / "induction").glob("*.toml"))
LAYERS = [er.Layer(300, 4, eps_r=10), er.Layer(30, 20, eps_r=20), er.Layer(1000, eps_r=5)]


@pytest.mark.parametrize("name", WIRES)
def test_published_harmonic_impedances(name):
    case, answer = load("harmonic", name)
    result = er.ac_leakage(case)
    assert abs(result.injections[0].potential) == pytest.approx(
        answer["magnitude"], rel=answer["within"]
    )
    np.testing.assert_allclose(result.networks[0].impedance, result.injections[0].potential)


def by_nodal_analysis(case, frequency, count=40):
    """The impedance of a level grid of parallel and perpendicular wires in uniform soil, fed at its
    first node: with pulses, and Sommerfeld's integrals by the trapezoidal rule on the real axis."""
    layer, (_, _, depth), radius = (
        case.soil.layers[0],
        case.wires[0].points[0],
        case.wires[0].radius,
    )
    s = 2j * np.pi * frequency
    kappa, air, z = 1 / layer.resistivity + s * EPS_0 * layer.eps_r, s * EPS_0, s * MU_0
    k = np.r_[np.geomspace(1e-6, 0.05, 6000), np.linspace(0.051, 20, 20000)]
    u, u0 = np.sqrt(k**2 + z * kappa), np.sqrt(k**2 + z * air + 1e-30j)
    echo = np.exp(-2 * u * depth) / (4 * np.pi)
    magnetic = z / u * (u - u0) / (u + u0) * echo
    electric = u / kappa * (kappa * u0 - air * u) / (kappa * u0 + air * u) * echo
    radii = np.linspace(0, 30, 121)
    bessel = j0(np.outer(radii, k))
    p = CubicSpline(radii, np.trapezoid(bessel * magnetic * k, k))
    q = CubicSpline(radii, np.trapezoid(bessel * (electric - magnetic) / k, k))

    cuts = np.array([np.linspace(*np.array(x.points)[:, :2], count + 1) for x in case.wires])
    ends = np.stack([cuts[:, :-1], cuts[:, 1:]], axis=2).reshape(-1, 2, 2)
    nodes, number = np.unique(ends.reshape(-1, 2).round(6), axis=0, return_inverse=True)
    middle, span = ends.mean(axis=1), ends[:, 1] - ends[:, 0]
    h, offset = np.linalg.norm(span[0]), middle[:, None] - middle
    r, parallel = np.linalg.norm(offset, axis=-1), span @ span.T / h**2
    # The mean of 1/R: in closed form along the source, and by many points along the target.
    t, weights = np.polynomial.legendre.leggauss(24)
    points = offset[:, :, None] + span[:, None, None] * t[:, None] / 2
    along = np.einsum("ijnx,jx->ijn", points, span) / h
    across = np.sqrt(np.maximum((points**2).sum(axis=-1) - along**2, radius**2))
    static = (np.arcsinh((along + h / 2) / across) - np.arcsinh((along - h / 2) / across)) @ weights
    direct = (
        (static / (2 * h) + np.expm1(-np.sqrt(z * kappa) * (r + 1e-9)) / (r + 1e-9)) / 4 / np.pi
    )

    drop = np.zeros((len(ends), len(nodes)))
    np.put_along_axis(drop, number.reshape(-1, 2), np.array([1, -1]), axis=1)
    series, shunt = (z * direct + p(r)) * parallel * h**2, direct / kappa + q(r)
    nodal = (
        drop.T @ np.linalg.solve(series, drop) + abs(drop).T @ np.linalg.solve(shunt, abs(drop)) / 4
    )
    return np.linalg.inv(nodal)[0, 0]


def test_a_grid_against_a_separate_solver():
    # The published curve is an image method's, which dips 7 % below DC where the true one does not.
    case, answer = load("harmonic", "grid-20m")
    found = er.ac_leakage(case).injections[0].potential
    for index in (1, 3):
        separate = by_nodal_analysis(case, case.frequencies[index])
        assert found[index] == pytest.approx(separate, rel=2e-3)
    for index in (0, 3):
        assert abs(found[index]) == pytest.approx(answer["magnitude"][index], rel=answer["within"])


@pytest.mark.parametrize("name", PIPES)
def test_induction_on_pipes(name):
    case, answer = load("induction", name)
    result = er.ac_leakage(case)
    expected = as_complex(answer["coating_voltage"])
    found = result.along("pipe", answer["distance_along_the_pipe"]).coating_voltage
    assert abs(found[0] - expected).max() < answer["within_share_of_peak"] * abs(expected).max()

    peak = result.pipes[0].coating_voltage
    there = result.along("pipe", peak.distance)
    assert abs(there.coating_voltage[0, 0]) == pytest.approx(peak.magnitude[0])
    assert peak.magnitude[0] >= abs(found).max()
    density = 8 * peak.magnitude[0] / (np.pi * 0.0113 * case.soil.layers[0].resistivity)
    assert abs(there.defect_current_density[0, 0]) == pytest.approx(density, rel=2e-3)


def mutual(source, receiver, frequencies, soil=LAYERS, tolerance=2e-5):
    """Between two insulated wires with earthed ends: the voltage across the open one for 1 A."""
    wire = er.Wire(receiver, 0.001, "open", coating=1e15)
    case = er.Case(soil, frequencies, wires=[wire], routes=[er.Route(source, 1)])
    length = np.linalg.norm(np.diff(receiver, axis=0), axis=1).sum()
    ends = er.ac_leakage(case, tolerance).along("open", [0, length]).coating_voltage
    return ends[:, 0] - ends[:, 1]


@pytest.mark.parametrize(
    ("source", "receiver"),
    [
        ([(0, 0, 1), (100, 0, 1)], [(20, 60, 2), (120, 80, 2)]),
        (
            [(0, 0, 1), (60, 0, 3.5), (60, 0, 4), (60, 0, 15)],
            [(20, 60, 30), (25, 60, 24), (50, 70, 4), (90, 80, 0.5)],
        ),
        (
            [(0, 0, 0), (0, 0, -12), (90, 0, -9), (90, 0, 0)],
            [(20, 60, 3), (20, 60, 1), (70, 50, 1)],
        ),
    ],
)
@pytest.mark.slow
def test_the_mutual_impedance_of_earthed_wires_is_that_of_empymod(source, receiver):
    frequencies = [50, 5000]
    model = {"depth": [0, 4, 24], "res": [2e14, 300, 30, 1000], "epermH": [1, 10, 20, 5]}
    options = {"freqtime": frequencies, "srcpts": 9, "recpts": 9, "strength": 1, "verb": 0}
    pieces = [[np.ravel(x, "F") * 1.0 for x in pairwise(w)] for w in (source, receiver)]
    # The two are exchanged, which reciprocity allows.
    expected = -sum(empymod.bipole(b, a, **model, **options) for a in pieces[0] for b in pieces[1])
    np.testing.assert_allclose(mutual(source, receiver, frequencies), expected, rtol=1e-4)


def test_a_long_parallel_run_has_the_coupling_of_pollaczek():
    soil = er.Soil([er.Layer(300, 4), er.Layer(30, 20), er.Layer(100)])
    for depth in (1, -15):
        route = [(-2e5, 0, depth), (2e5, 0, depth)]
        found = mutual(route, [(0, 40, 1.5), (1000, 40, 1.5)], [50], soil, 1e-4) / 1000
        assert found[0] == pytest.approx(er.earth_impedance(50, 40, depth, 1.5, soil), rel=3e-4)
