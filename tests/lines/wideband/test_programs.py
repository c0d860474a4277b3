"""Exports to SPICE, ULM-ATP, ATPDraw and pandapower."""

import json
import re
import shutil
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from support import wire

import earthreturn as er
from earthreturn.analyses.line import handler
from earthreturn.cli import main

SHEATHED = er.Design([*wire().rings, er.Ring(0.021, resistivity=2e-7), er.Ring(0.024, eps_r=2.3)])
HOSTILE = '.end "A" {x}; $1 <b> \\'
CASE = er.Case(
    [er.Layer(100, eps_r=10)],
    cables=[er.Cable(HOSTILE, SHEATHED, 0, 1), er.Cable("Süd", wire(), 0.3, 1.2)],
    title="one\n.control\nquit",
)
needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


@pytest.fixture(scope="module")
def model():
    with warnings.catch_warnings(action="ignore"):
        return er.wideband(CASE, 2000)


def simulated(model, folder, circuit, printed, file="my cable"):
    er.save_result(model, folder / f"{file}.cir")
    lines = ["a test", f'.include "{file}.cir"', *circuit, ".control", "run"]
    lines += ["set wr_singlescale", f"wrdata out.txt {printed}", "quit", ".endc", ".end"]
    (folder / "test.cir").write_text("\n".join(lines) + "\n")
    subprocess.run(["ngspice", "-n", "-b", "test.cir"], cwd=folder, check=True, capture_output=True)
    return np.loadtxt(folder / "out.txt", ndmin=2).T


@needs_ngspice
def test_ngspice_gives_our_own_step_response(model, tmp_path):
    circuit = ["V1 in 0 PWL(0 0 100n 1)", "R1 in a 20", "X1 a 0 0 d e f 0 my_cable", "R2 e 0 10"]
    times, *voltages = simulated(
        model, tmp_path, [*circuit, ".tran 25n 80u 0 25n"], "v(a) v(d) v(e) v(f)"
    )
    first, sheath, _ = CASE.conductors
    keys = {"sending": {first: 20}, "receiving": {sheath: 10}, "earth_admittance": "exact"}
    with warnings.catch_warnings(action="ignore"):
        ours = er.step_response(CASE, 2000, 80e-6, **keys)
    expected = np.c_[ours.sending[:, 0], ours.receiving]
    # The source rises over 100 ns, so its step is at 50 ns.
    found = np.transpose([np.interp(ours.times + 50e-9, times, x) for x in voltages])
    assert (np.abs(expected).max(axis=0) > 1e-3).all()
    assert np.sqrt(np.mean((found - expected) ** 2, axis=0)).max() < 0.01
    assert np.sqrt(np.mean((found - expected)[:, 2:] ** 2)) < 1e-4


@needs_ngspice
def test_ngspice_has_the_dc_resistance_and_the_terminal_admittance(model, tmp_path):
    circuit = ["V1 a 0 DC 1 AC 1", "V2 b 0 0", "X1 a 0 0 0 b 0 0 my_cable"]
    _, current = simulated(model, tmp_path, [*circuit, ".op"], "i(V1)")
    assert -1 / current[0] == pytest.approx(2000 * 2e-8 / (np.pi * 0.01**2), rel=1e-4)
    frequencies, real, imaginary = simulated(
        model, tmp_path, [*circuit, ".ac dec 1 50 5e5"], "i(V2)"
    )
    expected = model.terminal_admittance(frequencies)[:, 4, 0]
    np.testing.assert_allclose(-(real + 1j * imaginary), expected, rtol=1e-5, atol=1e-10)


def test_lines_have_only_parameters_that_xyce_and_ltspice_list_too(model, tmp_path):
    er.save_result(model, tmp_path / "a.cir")
    lines = [x for x in (tmp_path / "a.cir").read_text().splitlines() if not x.startswith("*")]
    assert {line[0] for line in lines} == set(".RCGEO")
    with_parameters = [line for line in lines if "=" in line]
    assert with_parameters
    for line in with_parameters:
        assert re.match(r"\.model \w+ LTRA\(", line)
        assert set(re.findall(r"(\w+)=", line)) == {"R", "G", "L", "C", "LEN", "REL", "ABS"}


@needs_ngspice
@pytest.mark.parametrize(("file", "name"), [("gnd", "gnd_line"), ("Temper", "Temper_line")])
def test_a_file_may_have_a_name_that_ngspice_reserves(model, tmp_path, file, name):
    circuit = ["V1 a 0 DC 1", f"X1 a 0 0 0 0 0 0 {name}", ".op"]
    _, current = simulated(model, tmp_path, circuit, "i(V1)", file)
    assert -1 / current[0] == pytest.approx(2000 * 2e-8 / (np.pi * 0.01**2), rel=1e-4)


def test_names_stay_in_comments(model, tmp_path):
    er.save_result(model, tmp_path / "a b;.cir")
    lines = (tmp_path / "a b;.cir").read_text("ascii").splitlines()
    assert [line for line in lines if line.startswith(".") and "LTRA" not in line] == [
        ".subckt a_b_ s1 s2 s3 r1 r2 r3 earth",
        ".ends",
    ]
    named = next(line for line in lines if line.startswith("* s1 and r1: "))
    assert json.loads(named.partition(": ")[2]) == model.conductors[0]


def test_the_fit_file_reads_back_by_its_layout(model, tmp_path):
    er.save_result(model, tmp_path / "fitULM000001.txt")
    numbers = iter(map(float, (tmp_path / "fitULM000001.txt").read_text().splitlines()))
    s = 2j * np.pi * np.array([60, 3e4, 7e5])[:, None]

    def take(count):
        return np.array([next(numbers) for _ in range(int(count))])

    def terms(poles, entries):
        total = 0
        for _ in range(int(poles)):
            pole = next(numbers)
            if pole < 0:
                total += take(entries) / (s - pole)
            else:
                pole, residue = -pole + 1j * next(numbers), take(2 * entries).view(complex)
                total += residue / (s - pole) + residue.conj() / (s - np.conj(pole))
        return total

    size, groups, yc_poles = take(3)
    counts, delays = take(groups), take(groups)
    yc = terms(yc_poles, 6)
    h = sum(
        np.exp(-s * delay) * terms(count, 9) for count, delay in zip(counts, delays, strict=True)
    )
    yc += take(6)
    assert (size, list(numbers)) == (3, [])
    assert groups <= size
    frequencies = s.imag[:, 0] / (2 * np.pi)
    np.testing.assert_allclose(yc, model.Yc.at(frequencies)[:, *np.triu_indices(3)], atol=1e-12)
    np.testing.assert_allclose(h, model.H.at(frequencies).reshape(3, 9), atol=1e-10)


def test_atpdraws_matrices_read_back_by_their_layout(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        line = er.line(CASE.replace(frequencies=[1e5, 50]), earth_admittance="exact")
    er.save_result(line, tmp_path / "zy.xml")
    root = ElementTree.parse(tmp_path / "zy.xml").getroot()
    assert (root.tag, root.attrib) == (
        "ZY",
        {"NumPhases": "3", "Length": "1", "ZFmt": "R+Xi", "YFmt": "G+Bi"},
    )
    assert [(x.tag, float(x.get("Freq"))) for x in root] == [
        ("Z", 50),
        ("Z", 1e5),
        ("Y", 50),
        ("Y", 1e5),
    ]
    read = [
        [[complex(v.replace("i", "j")) for v in row.split(",")] for row in x.text.split()]
        for x in root
    ]
    np.testing.assert_array_equal(read, np.vstack([line.Z[::-1], line.Y[::-1]]))


def test_pandapower_runs_a_load_flow_with_the_type(tmp_path):
    case = er.load_case("example:trefoil").replace(frequencies=50)
    line = er.line(case, "multipole", rating="900 A")
    er.save_result(line, tmp_path / "Süd 1.pandapower.json")
    script = """
import json
import pandapower as pp
net = pp.create_empty_network(f_hz=50)
with open("Süd 1.pandapower.json") as file:
    pp.create_std_types(net, json.load(file), "line")
first, second = pp.create_bus(net, 132), pp.create_bus(net, 132)
pp.create_ext_grid(net, first)
pp.create_line(net, first, second, 10, "Süd 1")
pp.create_shunt(net, second, q_mvar=0, p_mw=150)
pp.runpp(net, numba=False)
print(net.res_bus.vm_pu[1], net.res_bus.va_degree[1], net.res_line.loading_percent[0])
"""
    (tmp_path / "flow.py").write_text(script, "utf-8")
    printed = subprocess.check_output([sys.executable, "flow.py"], cwd=tmp_path, text=True)
    magnitude, degrees, loading = map(float, printed.split()[-3:])
    values, load = line.sequences[0], 150 / 132**2
    series = 1e4 * (values.R1[0] + 1j * values.X1[0])
    shunt = 1e4 * (line.Y[0, 0, 0].real + 100j * np.pi * values.C1[0]) / 2
    voltage = 1 / (1 + series * (load + shunt))
    assert magnitude * np.exp(1j * np.radians(degrees)) == pytest.approx(voltage, abs=1e-7)
    assert loading == pytest.approx(100 * 150e6 / (3**0.5 * 132e3) / 900, rel=0.05)


@pytest.mark.parametrize(("flags", "celsius"), [([], 80), (["--end-temperature", "250"], 250)])
@pytest.mark.slow
def test_pandapower_finds_the_least_short_circuit(tmp_path, monkeypatch, flags, celsius):
    monkeypatch.chdir(tmp_path)
    words = "line example:flat --frequency 50 --rating 500 -o t.pandapower.json -o t.json"
    assert main([*words.split(), *flags]) == 0
    script = """
import json
import pandapower as pp
from pandapower.shortcircuit import calc_sc
net = pp.create_empty_network(f_hz=50)
with open("t.pandapower.json") as file:
    pp.create_std_types(net, json.load(file), "line")
first, second = pp.create_bus(net, 20), pp.create_bus(net, 20)
pp.create_ext_grid(net, first, s_sc_min_mva=1e9, rx_min=0.1)
pp.create_line(net, first, second, 10, "t")
pp.parameter_from_std_type(net, "endtemp_degree")
calc_sc(net, case="min")
print(net.res_bus_sc.ikss_ka[1])
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    values = er.load_result("t.json").sequences[0]
    # IEC 60909, with a voltage factor of 1.
    ohms = 1e4 * abs(values.R1[0] * (1 + 0.004 * (celsius - 20)) + 1j * values.X1[0])
    assert float(printed.split()[-1]) == pytest.approx(20 / 3**0.5 / ohms, rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("example:sheathed-flat -o x.pandapower.json --rating 100", "no sequence values"),
        ("example:flat -o x.pandapower.json", "needs a current limit"),
        ("example:flat --length 100 -o x.s2p", "must end with .s6p"),
        ("example:flat -o x.cir", "names no format"),
    ],
)
def test_an_output_that_cannot_hold_the_result_is_refused_before_the_work(
    arguments, words, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(handler, "line", lambda *_: pytest.fail("the work began"))
    assert main(["line", *arguments.split()]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
