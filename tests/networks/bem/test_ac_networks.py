import csv

import numpy as np
import pytest
from scipy.special import iv
from support import DATA, MU_0, rod

import earthreturn as er
from earthreturn.cli import main

TWO = [er.Layer(300, 1.5), er.Layer(40)]
BAR = er.Wire([(0, 0, 0.5), (10, 0, 0.5)], 0.005, "bar")
YARD = er.Case(
    TWO,
    grids=[er.Grid(10, 0.5, 0.005, (20, 10), resistivity=2e-7)],
    rods=[er.Rods(3, 0.008, 0.5, [(20, 10)])],
    wires=[er.Wire([(-30, -4, 1), (60, -4, 1)], 0.05, "pipe", 1e-4, 200)],
    injections=[er.Injection((0, 0, 0.5), 100)],
    sources=[er.Source((50, 30, 0), -100)],
    probes=[(5, 5, 0), (10, 0.02, 0.5), (30, 0, 6)],
    safety=er.Safety("ieee80", 0.5),
)


def random_network(seed):
    random = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    soil = [
        er.Layer(spread(10, 5000), spread(1, 5), random.choice([1, 3]), spread(4, 40)),
        er.Layer(spread(10, 5000), dispersion="longmire-smith"),
    ]
    size = spread(3, 15)
    wires = [
        er.Wire([(0, 0, 0.5), (size, 0, 0.5), (size, 2, 4)], 0.005, "bent"),
        er.Wire([(0, 6, 0), (0, 6, 3)], 0.01, resistivity=2e-7, mu_r=200),
    ]
    return er.Case(soil, [spread(0.1, 1e3), spread(3e4, 1e6)], wires=wires)


@pytest.mark.filterwarnings("ignore:the touch and step voltages leave out")
def test_at_a_low_frequency_it_is_the_dc_solve():
    dc, ac = er.leakage(YARD), er.ac_leakage(YARD.replace(frequencies=0.1))
    rise = dc.injections[0].potential
    for ours, theirs in zip(ac.injections + ac.probes, dc.injections + dc.probes, strict=True):
        assert ours.potential[0] == pytest.approx(theirs.potential, abs=1e-3 * rise)
    distances = np.linspace(5, 85, 9)
    for key in ("potential", "coating_voltage", "current"):
        expected = dc.along("pipe", distances)[key]
        found = ac.along("pipe", distances)[key][0]
        np.testing.assert_allclose(found, expected, atol=2e-3 * abs(expected).max())
    for kind in ("touch", "step"):
        found, expected = (getattr(x.safety, kind).voltage for x in (ac, dc))
        assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_it_is_reciprocal_and_passive_and_loses_no_current(seed):
    case, ports = random_network(seed), [(0, 0, 0.5), (0, 6, 0)]
    columns = []
    for currents in np.eye(2):
        fed = [er.Injection(*pair) for pair in zip(ports, currents, strict=True)]
        result = er.ac_leakage(case.replace(injections=fed))
        columns.append([x.potential for x in result.injections])
        leaked = (result.segments.leakage * result.segments.length).sum(axis=1)
        np.testing.assert_allclose(leaked, 1, atol=1e-9)
    z = np.transpose(columns, (2, 0, 1))
    own = np.sqrt(abs(z[:, 0, 0] * z[:, 1, 1]))
    assert (abs(z[:, 0, 1] - z[:, 1, 0]) < 1e-3 * own).all()
    assert (np.linalg.eigvalsh(z.real) > 0).all()


@pytest.mark.parametrize("seed", [4, 5])
def test_the_estimate_is_not_below_the_error(seed):
    case = random_network(seed).replace(injections=[er.Injection((0, 0, 0.5), 1)])
    coarse, fine = er.ac_leakage(case, 3e-3), er.ac_leakage(case, 3e-4)
    distances = np.linspace(0, case.wires[0].points[1][0] + 4, 50)
    for key in ("potential", "current"):
        exact = fine.along("bent", distances)[key]
        error = abs(coarse.along("bent", distances)[key] - exact).max(axis=1)
        assert (error / abs(exact).max(axis=1) < coarse.error_estimate).all()


def test_a_long_insulated_wire_is_the_line_of_its_cross_section():
    radius, length, frequency, capacitance = 0.01, 20e3, 1000, 2e-8
    s = 2j * np.pi * frequency
    m = np.sqrt(s * MU_0 * 100 / 2e-7)
    z = m * 2e-7 * iv(0, m * radius) / (2 * np.pi * radius * iv(1, m * radius))
    z += er.earth_impedance(frequency, radius, 1, 1, er.Soil([er.Layer(10)]))
    y = 2 * np.pi * radius * (1e-5 + s * capacitance)
    keys = {"resistivity": 2e-7, "mu_r": 100, "coating": 1e5, "coating_capacitance": capacitance}
    wire = er.Wire([(0, 0, 1), (length, 0, 1)], radius, **keys)
    case = er.Case([er.Layer(10)], frequency, wires=[wire], injections=[er.Injection((0, 0, 1), 1)])
    expected = np.sqrt(z / y) / np.tanh(np.sqrt(z * y) * length)
    assert er.ac_leakage(case).networks[0].impedance[0] == pytest.approx(expected, rel=3e-3)


def test_a_link_is_its_impedance_in_series_and_a_capacitor_is_open_at_dc():
    alone = er.leakage(rod()).networks[0].resistance
    far = er.Wire([(1e5, 0, 0), (1e5, 0, 3)], 0.008)
    link = er.Link([(0, 0, 0), (1e5, 0, 0)], 5, "100 mH", "50 uF")
    case = rod().replace(wires=[*rod().wires, far], links=[link])
    assert er.leakage(case).networks[0].resistance == pytest.approx(alone, rel=1e-3)
    s = 100j * np.pi
    branch = alone + 5 + 0.1 * s + 1 / (50e-6 * s)
    result = er.ac_leakage(case.replace(frequencies=50))
    assert result.link_currents[0, 0] == pytest.approx(alone / (alone + branch), rel=2e-3)


def test_a_route_that_ends_on_a_wire_feeds_it():
    route = er.Route([(-5000, 0, -10), (0, 0, -10)], (10, 90))
    result = er.ac_leakage(rod().replace(injections=[], routes=[route], frequencies=50))
    assert (result.segments.leakage * result.segments.length).sum() == pytest.approx(10j)
    assert result.networks[0].injected == pytest.approx(10)
    with pytest.warns(er.AccuracyWarning, match="feeds the soil there"):
        er.ac_leakage(er.Case(TWO, 50, wires=[BAR], routes=[route]))


@pytest.mark.slow
def test_a_pipe_under_a_fault_is_judged_by_what_is_induced(tmp_path):
    case = er.load_case("example:pipeline").replace(safety=er.Safety("en50522", 0.2))
    with pytest.warns(er.AccuracyWarning, match="within 2 m of a source"):
        result = er.ac_leakage(case)
    (pipe,) = result.safety.transferred
    assert pipe.voltage == pytest.approx(result.pipes[0].coating_voltage.magnitude[0], rel=0.02)
    assert not result.safety.safe
    er.save_result(result, tmp_path / "pipe.png")


def test_dc_says_when_it_is_out_of_range():
    case = er.load_case("example:harmonic")
    er.leakage(case.replace(frequencies=50))
    with pytest.warns(er.AccuracyWarning, match="off by about .* use `ac-leakage`"):
        dc = er.leakage(case.replace(frequencies=1000))
    ac = er.ac_leakage(case.replace(frequencies=[50, 1000])).networks[0].impedance
    near, far = abs(ac / dc.networks[0].resistance - 1)
    assert near < 0.03 < far
    with pytest.raises(er.InputError, match="use `ac-leakage`"):
        er.leakage(er.load_case("example:pipeline"))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (rod().replace(frequencies=3e6), "checked up to 1 MHz"),
        (rod(2, 0.2, 5).replace(frequencies=1e6), "not thin"),
        (rod().replace(frequencies=1e4, safety=er.Safety("ieee80", 1)), "not judged above"),
    ],
)
def test_the_model_says_where_it_ends(case, words):
    with pytest.warns(er.AccuracyWarning) as caught:
        er.ac_leakage(case, 0.01)
    assert any(words in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"frequencies": []}, "frequencies: is missing"),
        ({"injections": []}, "nothing drives"),
        ({"routes": [{"points": [(0, 0, 1)], "current": 1}]}, "two points"),
        ({"routes": [er.Route([(0, 9, 1), (1e6, 9, 1)], 1)], "frequencies": 1e6}, "wavelengths"),
        ({"wires": [dict(BAR, wall=0.001)]}, "resistivity: is missing"),
        ({"wires": [dict(BAR, wall=0.1, resistivity=2e-7)]}, "more than the metal's radius"),
        ({"wires": [dict(BAR, coating_capacitance=1e-8)]}, "coating: is missing"),
        ({"wires": [dict(BAR, segments=7000)]}, "the limit is 6,000"),
    ],
)
def test_clear_errors(change, words):
    case = er.Case(TWO, 50, wires=[BAR], injections=[er.Injection((0, 0, 0.5), 1)])
    with pytest.raises(er.InputError, match=words):
        er.ac_leakage(case.replace(**change))


@pytest.mark.slow
def test_files_and_sweeps(tmp_path):
    sample = DATA / "format-1-sites" / "ac-leakage.json"
    stored = er.load_result(sample)
    again = er.ac_leakage(stored.case, stored.tolerance)
    for read in (lambda x: x.along("pipe", [80]).current, lambda x: x.potential([9, 9, 0])):
        np.testing.assert_allclose(read(stored), read(again), rtol=0.02)
    for suffix in ("json", "csv", "mat", "npz", "png"):
        er.save_result(stored, tmp_path / f"again.{suffix}")
    assert (tmp_path / "again.json").read_text() == sample.read_text()

    vary = ["--vary", "routes[0].current[0]=1000,2000"]
    assert main(["sweep", "example:pipeline", *vary, "-o", str(tmp_path)]) == 0
    with (tmp_path / "sweep.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] == "coating voltage"]
    assert float(rows[1]["magnitude"]) == pytest.approx(2 * float(rows[0]["magnitude"]))
