import math

import pytest

import earthreturn as er
from earthreturn.core import units
from earthreturn.core.units import to_si, unit_factor

FOOT = 0.3048
CIRCULAR_MIL = math.pi / 4 * 25.4e-6**2
SPELLINGS = [
    ("ohm/m", 1 / (1000 * FOOT), ["ohm/Mft", "OHM/MFT", "ohm/mft", "Ω/M ft", "ohms/M'", "ohm/MLF"]),
    ("ohm/m", 1 / (1000 * FOOT), ["ohm/1000ft", "ohms per 1,000 feet", "ohm/kft", "Ohm/1000 Ft."]),
    ("ohm/m", 1 / (1000 * FOOT), ["ohm/(1000 ft)", "OHM/KFT", "ohm/1000'"]),
    ("ohm/m", 1 / (100 * FOOT), ["ohm/Cft", "ohm/100ft"]),
    ("ohm/m", 1e-2, ["ohm/100m", "OHM/100 M"]),
    ("ohm/m", 1e-3, ["OHM/KM", "Ω/Km", "mΩ/m", "mOhm/m", "mohm/m", "ohm km-1", "Ω·km⁻¹"]),
    ("ohm/m", 1 / 1609.344, ["ohm/mile", "OHMS/MILE", "ohm/mi."]),
    ("ohm*m", 1, ["OHM-M", "OHM.M", "ohmm", "Ohm-Meters", "ohm_m", "Ωm", "m ohm", "ohm–m"]),
    ("ohm*m", 1e-2, ["OHM-CM", "ohm cm"]),
    ("ohm*m", 1e-8, ["microhm-cm", "micro-ohm cm", "UOHM-CM", "µΩ·cm"]),
    ("ohm*m", 1e-6, ["OHM MM2/M", "Ω·mm²/m", "ohm sq mm/m", "ohm*mm**2/m", "ohm/m*mm^2"]),
    ("ohm*m", CIRCULAR_MIL / FOOT, ["ohm-cmil/ft", "OHM-CM/FT", "ohm circular mil/ft"]),
    ("ohm*m", CIRCULAR_MIL / FOOT, ["ohm-MCM/Mft", "ohm kcmil/kft"]),
    ("ohm", 1e6, ["MΩ", "Mohm", "MOhm", "megohm", "MEGAOHMS"]),
    ("ohm*m^2", 1, ["OHM-M2", "ohm square meter", "ohm meter squared"]),
    ("ohm", 1e3, ["KOHM", "k ohm", "kΩ"]),
    ("S/m", 5.8e5, ["%IACS", "% IACS", "%iacs"]),
    ("S/m", 1e6, ["MS/m", "Msiemens/m", "m/(ohm mm2)", "S m/mm2"]),
    ("S/m", 1e-3, ["mS/m", "mmho/m"]),
    ("S/m", 1, ["S/M", "s/m", "mho/m", "Siemens/metre"]),
    ("m", 1e-3, ["MM", "mm.", "Millimetres"]),
    ("m", 1, ["M", "METERS"]),
    ("m", FOOT, ["ft.", "FT", "'", "′", "Feet"]),
    ("m", 0.0254, ["inches", "IN", "in.", '"', "″", "''"]),
    ("m", 25.4e-6, ["mil", "MILS"]),
    ("A", 1, ["amps", "AMPS", "Amperes", "a"]),
    ("A", 1e3, ["KA", "ka", "kAmps"]),
    ("A", 1e-3, ["mA", "milliamps"]),
    ("s", 1, ["s", "S", "SEC", "seconds"]),
    ("s", 1e-3, ["ms", "mS", "MS", "msec"]),
    ("s", 1e-6, ["us", "µs", "US", "microseconds"]),
    ("s", 1e-9, ["ns", "NS"]),
    ("s", 1e3, ["ks"]),
    ("V", 1e3, ["kV", "KV", "kv"]),
    ("Hz", 1e6, ["MHz", "MHZ", "Mhz"]),
    ("Hz", 1e-3, ["mHz"]),
    ("Hz", 1e3, ["KHZ", "khz"]),
]


@pytest.mark.parametrize(
    ("written", "unit", "factor"),
    [(written, unit, factor) for unit, factor, group in SPELLINGS for written in group],
)
def test_a_spelling_with_one_meaning_is_read(written, unit, factor):
    assert unit_factor(written, unit) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "words"),
    [
        ("1 MOHM", "ohm", "may mean milliohm or megaohm"),
        ("1 MOHM/km", "ohm/m", "may mean milliohm.* or megaohm"),
        ("1 MΩ/KM", "ohm/m", "may mean"),
        ("58 MS/M", "S/m", "may mean millisiemens.* or megasiemens"),
        ("58 ms/m", "S/m", "may mean"),
        ("1 mhz", "Hz", "may mean millihertz or megahertz"),
        ("61 %IACS", "ohm*m", "a unit of conductivity"),
        ("314 rad/s", "Hz", "holds an angle"),
        ("1 000 m", "m", "not a known unit"),
        ("2 1/2 in", "m", "not a known unit"),
        ("5' 6\"", "m", "not a known unit"),
        ("1 ohm/0m", "ohm/m", "not a known unit"),
        ("1 ohm/1.000 ft", "ohm/m", "not a known unit"),
        ("1 m**9**9", "m", "not a known unit"),
        ("1 nan", "m", "not a known unit|does not convert"),
    ],
)
def test_a_doubt_is_named(text, unit, words):
    with pytest.raises(er.InputError, match=words):
        to_si(text, unit)


def test_trade_units_in_a_ring():
    ring = er.Ring('0.5"', dc_resistance="0.0216 ohm/Mft")
    assert (ring.radius, ring.dc_resistance) == pytest.approx((0.0127, 0.0216 / 304.8))
    assert er.Ring("10 MM", conductivity="100%IACS").conductivity == pytest.approx(58e6)


def test_the_usual_spellings_have_pint_s_factors():
    for unit, spellings in units._USUAL.items():
        for written, factor in spellings.items():
            assert units._factor_by_pint(written, unit) == pytest.approx(factor, rel=1e-15)
