"""Time for one value of the earth-return impedance, beside scipy.integrate.quad."""

import cmath
import warnings

import numpy as np
from scipy.integrate import quad
from scipy.special import kv
from timing import best_of

import earthreturn as er

MU_0 = 4e-7 * np.pi


def by_quad(f: float, x: float, h1: float, h2: float, soil: er.Soil) -> complex:
    """Both filaments in the top one of one or two layers, with the textbook integrand."""
    s, top, bottom = 2j * np.pi * f, soil.layers[0], soil.layers[-1]
    gamma1, gamma2 = (complex(s * MU_0 / layer.resistivity) for layer in (top, bottom))

    def integrand(k: float) -> complex:
        u = np.sqrt(k * k + gamma1)
        up = (u - k) / (u + k)
        if top is bottom:
            return up * np.exp(-u * (h1 + h2)) / u * np.cos(k * x)
        v, t = np.sqrt(k * k + gamma2), top.thickness
        down = (u - v) / (u + v)
        echoes = up * np.exp(-u * (h1 + h2)) + down * np.exp(-u * (2 * t - h1 - h2))
        echoes += up * down * (np.exp(-u * (2 * t + h1 - h2)) + np.exp(-u * (2 * t - h1 + h2)))
        return echoes / (u * (1 - up * down * np.exp(-2 * u * t))) * np.cos(k * x)

    integral = quad(integrand, 0, np.inf, complex_func=True, epsabs=1e-12, epsrel=1e-9, limit=200)[
        0
    ]
    return s * MU_0 / (2 * np.pi) * (kv(0, cmath.sqrt(gamma1) * np.hypot(x, h1 - h2)) + integral)


random = np.random.default_rng(0)
points = np.array(
    [
        10 ** random.uniform(0, 7, 20_000),
        10 ** random.uniform(-1.5, 2, 20_000),
        *random.uniform(0.5, 1.5, (2, 20_000)),
    ]
)
sample = points[:, :200].T.tolist()
for name, soil in (
    ("homogeneous", er.Soil([er.Layer(100)])),
    ("two layers", er.Soil([er.Layer(160.776, 1.848), er.Layer(34.074)])),
):
    ours, z = best_of(5, lambda soil=soil: er.earth_impedance(*points, soil))
    with warnings.catch_warnings(action="ignore"):
        peer, found = best_of(5, lambda soil=soil: [by_quad(*point, soil) for point in sample])
    ours, peer, errors = ours / len(z), peer / len(sample), np.abs(found / z[: len(sample)] - 1)
    print(
        f"{name}: {ours * 1e6:.1f} µs a value, quad {peer * 1e6:.0f} µs, ratio "
        f"{peer / ours:.0f}; quad differs by {np.median(errors):.0e} (median), "
        f"{errors.max():.0e} (most)"
    )

frequencies, distances = np.geomspace(1, 1e7, 120)[:, None], np.geomspace(0.05, 100, 90)
ours, z = best_of(20, lambda: er.earth_impedance(frequencies, distances, 1.2, 1.2, soil))
sample = [(f, x, 1.2, 1.2) for f in frequencies[::8, 0] for x in distances[::6]]
with warnings.catch_warnings(action="ignore"):
    peer, found = best_of(3, lambda: [by_quad(*point, soil) for point in sample])
ours, peer, errors = ours / z.size, peer / len(sample), np.abs(found / z[::8, ::6].ravel() - 1)
print(
    f"a table of 120 frequencies by 90 distances in two layers: {ours * 1e6:.2f} µs a value, quad "
    f"{peer * 1e6:.0f} µs, ratio {peer / ours:.0f}; quad differs by {np.median(errors):.0e}"
)
