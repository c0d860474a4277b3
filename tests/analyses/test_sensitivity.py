"""The dependence by depth against direct differences, the fields and the law of shares."""

from itertools import pairwise

import numpy as np
import pytest
from support import MU_0, cables, wire

import earthreturn as er
from earthreturn.analyses.sensitivity.quantity import find_quantity

ROD = {
    "wires": [er.Wire([(0, 0, 0), (0, 0, 3)], 0.008, "rod")],
    "injections": [er.Injection((0, 0, 0), 10)],
}
PAIR = er.Case([er.Layer(200, 4), er.Layer(30)], [50, 1e4, 1e6], cables(wire(), (0, 1), (2, 1.5)))
MUTUAL = f"Z[{PAIR.conductors[0]},{PAIR.conductors[1]}]"


def with_ground_scaled(case, top, bottom, factor):
    edges = sorted({*case.soil.tops, top, bottom, np.inf})
    layers = []
    for upper, lower in pairwise(edges):
        rho = case.soil[int(case.soil.layer_at(upper + 1e-9))].resistivity
        thickness = lower - upper if lower < np.inf else None
        layers.append(er.Layer(rho * (factor if top <= upper < bottom else 1), thickness))
    return case.replace(soil=layers)


def direct(value_of, case, top, bottom, step):
    up, down = (value_of(with_ground_scaled(case, top, bottom, np.exp(x))) for x in (step, -step))
    return np.log(up / down) / (2 * step)


@pytest.mark.parametrize("seed", range(3))
def test_any_sum_of_slices_is_a_direct_difference(seed):
    random = np.random.default_rng(seed)
    soil = [er.Layer(10 ** random.uniform(1, 3), random.uniform(2, 9)) for _ in range(seed)]
    case = PAIR.replace(soil=[*soil, er.Layer(10 ** random.uniform(1, 3))])
    found = er.sensitivity(case, MUTUAL)
    assert found.depths[0] == 0
    assert found.depths[-1] == np.inf
    assert found.by_depth.shape == (3, len(found.depths) - 1)
    for _ in range(4):
        first, last = np.sort(random.choice(len(found.depths), 2, replace=False))
        ends = found.depths[[first, last]]
        expected = direct(lambda x: er.impedance(x).Z[:, 0, 1], case, *ends, 1e-3)
        assert found.by_depth[:, first:last].sum(axis=1) == pytest.approx(expected, 0.01, 1e-9)


def test_a_slice_is_the_integral_of_the_finite_elements_fields():
    case = PAIR.replace(frequencies=1e5)
    found = er.sensitivity(case, MUTUAL)
    index = np.searchsorted(found.depths, 6)
    top, bottom = found.depths[index : index + 2]
    nodes, weights = np.polynomial.legendre.leggauss(40)
    x, dx = 5 * np.sinh(4 * nodes), 20 * np.cosh(4 * nodes) * weights
    nodes, weights = np.polynomial.legendre.leggauss(4)
    depth, dz = (top + bottom + nodes * (bottom - top)) / 2, weights * (bottom - top) / 2
    points = np.stack(np.meshgrid(x, depth, indexing="ij"), axis=-1)
    one, other = (er.fields(case, i, points=points, tolerance=1e-3) for i in ([1, 0], [0, 1]))
    integral = 30 * dx @ (one.current_density * other.current_density) @ dz
    assert found.by_depth[0, index] * found.value[0] == pytest.approx(integral, rel=3e-3)


@pytest.mark.slow
def test_the_shares_of_a_perfect_conductor_add_up_to_one():
    case = er.Case([er.Layer(300, 2), er.Layer(50)], **ROD)
    found = er.sensitivity(case)
    assert (found.quantity, found.units) == ("resistance", "ohm")
    assert found.value == er.leakage(case).networks[0].resistance
    assert found.by_depth.min() > 0
    assert found.by_depth.sum() == pytest.approx(1, abs=2e-3)
    top = found.by_depth[found.depths[1:] <= 2].sum()
    expected = direct(lambda x: er.leakage(x).networks[0].resistance, case, 0, 2, 0.01)
    assert top == pytest.approx(expected, rel=0.01)
    assert found.low is None
    assert "no band" in found.notes[-1]


def test_the_depths_of_a_line_on_uniform_soil_follow_the_skin_depth():
    found = er.sensitivity(PAIR.replace(soil=[er.Layer(100)], frequencies=[1, 100]), MUTUAL)
    assert found.depth_50[0] == pytest.approx(10 * found.depth_50[1], rel=0.02)
    # Carson's first term has Z = const + (jωμ₀/4π)·ln ρ.
    slope = found.by_depth.sum(axis=1) * found.value
    assert slope == pytest.approx(0.5j * MU_0 * found.frequencies, rel=0.01)
    assert (found.depth_50 < found.depth_95).all()


def test_the_default_is_the_zero_sequence_after_bonding():
    case = er.load_case("example:trefoil")
    found, line = er.sensitivity(case, method="multipole"), er.line(case, "multipole").sequences[0]
    assert found.quantity == "Z0"
    assert found.value == pytest.approx(line.R0 + 1j * line.X0, rel=1e-12)


def test_a_network_at_a_high_frequency_is_about_its_impedance():
    case = er.Case([er.Layer(100)], 1e5, **ROD)
    quantity, own = find_quantity(case, None, None, None)
    assert quantity.name == "impedance"
    assert own.values == pytest.approx(er.ac_leakage(case).to_xarray()["impedance"].values.ravel())
    assert find_quantity(case.replace(frequencies=50), None, None, None)[0].name == "resistance"


def test_a_function_gives_what_its_name_gives():
    named = er.sensitivity(PAIR, MUTUAL)
    own = er.sensitivity(PAIR, lambda case: er.impedance(case).Z[:, 0, 1])
    assert own.by_depth == pytest.approx(named.by_depth, abs=1e-12)


def test_a_name_stays_text_in_the_table_and_the_page(tmp_path):
    name = "<b>$x_$"
    case = PAIR.replace(frequencies=50, cables=[PAIR.cables[0].replace(name=name), PAIR.cables[1]])
    found = er.sensitivity(case.replace(uncertain={"depth": {"within": 0.1}}))
    er.save_result(found, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert name in found.quantity
    assert name not in page
    assert "&lt;b&gt;$x_$" in page
    assert list(found.to_dataframe()["top"]) == list(found.tops)


def test_a_kink_is_warned_of():
    def kinked(case):
        return min(layer.resistivity for layer in case.soil)

    with pytest.warns(er.AccuracyWarning, match="slices add up"):
        assert not er.sensitivity(PAIR, kinked).converged


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"quantity": "nonsense"}, "unknown quantity 'nonsense'; use one of: Z"),
        ({"quantity": "Z[q,q]"}, "unknown row 'q'"),
        ({"quantity": 3}, "must be a name"),
        ({"quantity": lambda case: [1, 2]}, "one for each frequency"),
        ({"quantity": lambda case: 0}, "is zero"),
        ({"quantity": lambda case: 1, "jobs": 2}, "cannot be sent"),
        ({"quantity": lambda case: 1, "method": "fem"}, "own method"),
        ({"samples": 3}, "from 64 to 4096"),
        ({"seed": -1}, "from 0 up"),
        ({"fit": "readings.csv"}, "what fit_soil returns"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(er.InputError, match=message):
        er.sensitivity(PAIR, **arguments)


def test_a_sweep_of_it_holds_what_single_runs_give():
    case, options = PAIR.replace(frequencies=50), {"quantity": MUTUAL}
    vary = {"soil[1].resistivity": [30, 3000]}
    swept = er.sweep(case, vary, calculation="sensitivity", options=options)
    alone = er.sensitivity(case.with_values({"soil[1].resistivity": 3000}), MUTUAL)
    assert swept.to_xarray().depth_95.values[1] == pytest.approx(alone.depth_95)
    assert "depth 95 (m)" in repr(swept)
    assert len(er.plot(swept).axes) == 2


def steel_pipe(**metal):
    rings = [er.Ring(0.1, eps_r=1), er.Ring(0.106, **metal), er.Ring(0.11, eps_r=2.3)]
    return er.Case([er.Layer(100)], 50, [er.Cable("P", er.Design(rings), 0, 1)])


def test_the_permeability_of_named_steel_varies_about_that_of_steel():
    uncertain = {"cables.P.design.rings[1].mu_r": er.Uncertain(within="20 %")}
    named, typed = (
        er.sensitivity(steel_pipe(**metal).replace(uncertain=uncertain))
        for metal in ({"material": "steel"}, {"resistivity": 13.8e-8, "mu_r": 300})
    )
    assert named.low.real < named.value.real < named.high.real
    np.testing.assert_allclose([named.low, named.high], [typed.low, typed.high])


@pytest.mark.parametrize("values", [[1, 50], [1, 300]])
def test_a_sweep_lists_the_permeability_that_named_steel_was_solved_with(values):
    key = "cables.P.design.rings[1].mu_r"
    swept = er.sweep(steel_pipe(material="steel"), {key: values})
    assert list(swept.to_dataframe()[key]) == list(swept.to_xarray()[key]) == [300, values[1]]
