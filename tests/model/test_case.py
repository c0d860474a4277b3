import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, EPS_0

import earthreturn as er

BASE = (DATA / "impedance" / "sheathed-two-layer.toml").read_text()


def edited(tmp_path, old, new):
    assert old in BASE
    path = tmp_path / "case.toml"
    path.write_text(BASE.replace(old, new, 1), "utf-8")
    return path


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("resistivity = 125.526", "resistivty = 125", "did you mean 'resistivity'"),
        ("frequencies", "frequency", "did you mean 'frequencies'"),
        ("radius = 0.0228", "radius = 0.01", r"rings\[1\].radius: 0.01 m must be larger"),
        ("x = 0.15", "x = 0.05", "'B' and 'C' overlap"),
        ("thickness = 2.713", "", r"soil\[0\].thickness: is missing"),
        ("1093.08", "1093.08\nthickness = 2", "last layer"),
        ("125.526", "-5", r"soil\[0\].resistivity: -5 must be positive"),
        ("125.526", "nan", "not a finite number"),
        ("125.526", "true", "not a number"),
        ("125.526", "125,5", "not valid TOML.*line"),
        ("0.0127", '"12.7 kg"', "'kg' does not convert to m"),
        ("0.0127", '"12.7 mn3x"', "not a known unit"),
        ("format = 1", "format = 2\nnovelty = 1", "newer than this release"),
        ('design = "lead_sheathed"', 'design = "lead_sheeted"', "did you mean 'lead_sheathed'"),
        ('name = "B"', 'name = "A"', "used twice"),
        ("dc_resistance = 3.4e-05", "dc_resistance = 3e-5, resistivity = 2e-8", "give only one"),
        ("[1, 50,", "[0, 50,", r"frequencies\[0\]: 0 must be positive"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(er.InputError, match=f"case.toml: .*{message}"):
        er.load_case(edited(tmp_path, old, new))


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(er.InputError, match="past the limit of 100,000"):
        er.Case([er.Layer(1)], {"from": 1, "to": 1e7, "per_decade": 1e9})


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("resistivity", "100 Ω·m", 100),
        ("resistivity", "100 ohm-m", 100),
        ("resistivity", "100 Ohm.m", 100),
        ("resistivity", "1.72 µΩ cm", 1.72e-8),
        ("resistivity", "0.0172 ohm mm2/m", 1.72e-8),
        ("dc_resistance", "0.034 ohm/km", 3.4e-5),
        ("dc_resistance", "3 mΩ/m", 3e-3),
        ("conductivity", "58 MS/m", 5.8e7),
        ("radius", "3 ft", 0.9144),
        ("radius", "1in", 0.0254),
    ],
)
def test_units_as_engineers_type_them(key, text, value):
    assert getattr(er.Ring(**{"radius": 1, key: text}), key) == pytest.approx(value, rel=1e-12)


def test_a_frequency_range_holds_its_ends_and_whole_decades():
    case = er.Case([er.Layer(1)], {"from": 1, "to": "10 MHz", "per_decade": 20})
    assert len(case.frequencies) == 141
    assert case.frequencies[::20] == tuple(10.0 ** np.arange(8))


def test_dispersion_follows_the_published_formulas():
    f, sigma = np.array([100.0, 1e6]), 1e-3
    omega = 2 * np.pi * f
    cigre = er.Layer(1 / sigma, dispersion="cigre").admittivity(1j * omega)
    np.testing.assert_allclose(cigre.real, sigma + 4.7e-6 * sigma**0.27 * f**0.54)
    np.testing.assert_allclose(cigre.imag / (omega * EPS_0), 12 + 9.5e4 * sigma**0.27 * f**-0.46)
    a = np.array(
        [3.4e6, 2.74e5, 2.58e4, 3.38e3, 526, 133, 27.2, 12.5, 4.8, 2.17, 0.98, 0.392, 0.173]
    )
    ratio = f[:, None] / ((125 * sigma) ** 0.8312 * 10.0 ** np.arange(13))
    smith = er.Layer(1 / sigma, dispersion="longmire-smith").admittivity(1j * omega)
    np.testing.assert_allclose(
        smith.real, sigma + omega * EPS_0 * (a * ratio / (1 + ratio**2)).sum(1)
    )
    np.testing.assert_allclose(smith.imag / (omega * EPS_0), 5 + (a / (1 + ratio**2)).sum(1))


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([match.span(1) for match in re.finditer(r"= (\"\w+\"|[-\d.e]+)", BASE)]),
    st.sampled_from(
        [
            "-1",
            "0",
            "inf",
            "1e999",
            "9" * 400,
            '""',
            '"1 1"',
            "[]",
            "[[1]]",
            "{}",
            "{a=1}",
            "2020-01-01",
            "false",
        ]
    ),
)
@pytest.mark.filterwarnings("ignore:.*as a filament")
@pytest.mark.slow
def test_any_wrong_value_is_a_case_or_one_input_error(tmp_path_factory, span, value):
    path = tmp_path_factory.getbasetemp() / "mutated.toml"
    path.write_text(BASE[: span[0]] + value + BASE[span[1] :])
    try:
        case = er.load_case(path)
    except er.InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(er.impedance(case, "fem" if case.straddle else None).Z).all()


def test_every_public_name_has_a_docstring():
    assert all(getattr(er, name).__doc__ for name in er.__all__)
