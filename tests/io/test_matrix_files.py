"""MATLAB's structures and cells, and ATPDraw's XML."""

import gzip

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import earthreturn as er
from earthreturn.io.matrices import load_matrices

F = np.array([50.0, 250.0, 1000.0])
OMEGA = 2 * np.pi * F[:, None, None]
INDUCTANCE = np.array([[2e-6, 1.5e-6], [1.5e-6, 2.2e-6]])
Z = np.array([[1e-4, 5e-5], [5e-5, 2e-4]]) * np.sqrt(F)[:, None, None] + 1j * OMEGA * INDUCTANCE
LAST = Z.transpose(1, 2, 0)


def cells(values, shape):
    found = np.empty(shape, object)
    for index in np.ndindex(shape):
        found[index] = values[index]
    return found


def read(folder, variables, units=None):
    savemat(folder / "z.mat", variables)
    return load_matrices(folder / "z.mat", "Z", units)


@pytest.mark.parametrize(
    "variables",
    [
        {"f": F, "Z": cells(Z, (3,))},
        {"f": F, "Z": cells(LAST, (2, 2))},
        {"f": F, "Z": cells(np.array([sparse.csc_matrix(z) for z in Z]), (3,))},
        {"out": np.array(list(zip(F, Z, strict=True)), [("f", object), ("Z", object)])},
        {"f": F, "study": {"cable": {"Z": LAST}}},
        {"setup": {"f": F, "r": 0.01}, "result": {"Z": LAST}},
        {"f": [1.0, 2.0, 3.0], "result": {"f": F, "Z": LAST}},
        {"f": F, "Zmat": LAST, "x": [0, 0.25], "r": [0.01, 0.01]},
        {"f": F, "R": LAST.real, "L": LAST.imag / OMEGA.ravel(), "x": [0, 0.25, 0.5]},
        {"f": F, "R": LAST.real, "L": INDUCTANCE},
        {"f": F, "Z": 1e3 * LAST, "units": "ohm/km"},
        {"f": F, "Z": LAST, "units": "mm", "Zearth": 2 * LAST},
    ],
)
def test_matlab_s_ways_to_hold_a_matrix(tmp_path, variables):
    found = read(tmp_path, variables)
    np.testing.assert_allclose(found.frequencies, F)
    np.testing.assert_allclose(found.values, Z)


def test_what_is_not_used_is_named(tmp_path):
    found = read(tmp_path, {"f": 50, "Zmat": Z[0], "x": [0, 0.25], "conductors": ["a", "b", "c"]})
    np.testing.assert_allclose(found.values, Z[:1])
    assert "did not use x, conductors" in found.remarks
    found = read(tmp_path, {"f": F, "Z": LAST, "units": "ohm/m"}, "ohm/km")
    assert "its own units hold, and not ohm/km" in found.remarks


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        (
            {"a": {"f": F, "Z": LAST}, "b": {"f": F, "Z": 2 * LAST}},
            r"several .*\(a.Z, b.Z\); choose",
        ),
        ({"f": [1, 2, 3, 4], "Z": Z[0]}, r"the shape \(2, 2\), but 4 frequencies"),
        ({"f": F, "Zold": LAST, "Znew": LAST}, r"several variables \(Zold, Znew\)"),
        ({"a": {"f": F}, "b": {"f": 2 * F}, "Z": LAST}, "no frequencies; give --frequency"),
        ({"f": F[:2], "Z": cells({(0,): Z[0], (1,): Z[1, 0]}, (2,))}, r"Z \(unlike cells"),
    ],
)
def test_a_choice_is_not_made_in_silence(tmp_path, variables, cause):
    with pytest.raises(er.InputError, match=cause):
        read(tmp_path, variables)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"# Created by Octave 8.4.0\n# name: f\n# type: scalar\n50\n", "Octave's text format"),
        (b"Octave-1-L\0", "Octave's binary format"),
        (gzip.compress(b"# Created by Octave", mtime=0), "Octave's zipped format"),
        (b"MATLAB 7.3 MAT-file", "format 7.3"),
        (b"   5.0000000e+01   1.0000000e-04\r\n", "save -ascii"),
    ],
)
def test_other_formats_of_that_name_are_told_apart(tmp_path, data, cause):
    (tmp_path / "z.mat").write_bytes(data)
    with pytest.raises(er.InputError, match=f"{cause}.*save it with -v7"):
        load_matrices(tmp_path / "z.mat", "Z", None)


@pytest.mark.parametrize("kind", [str, object])
def test_padded_names_match_the_case_s(tmp_path, kind):
    designs = {
        name: {"rings": [{"radius": radius, "resistivity": 2e-8}, {"radius": 0.02, "eps_r": 2.3}]}
        for name, radius in (("A", 0.01), ("Long", 0.005))
    }
    cables = [{"name": x, "design": x, "x": 0.25 * n, "depth": 1} for n, x in enumerate(designs)]
    case = er.Case([er.Layer(100)], F, cables, designs)
    swapped = er.impedance(case).Z[:, ::-1, ::-1]
    names = np.array(["Long.core", "A.core   "], kind)
    savemat(tmp_path / "z.mat", {"f": F, "Z": swapped, "conductors": names})
    against = er.compare(case, ["integral"], against=tmp_path / "z.mat").against
    assert "matched by name" in against.read
    assert against.difference.max() < 1e-12


XML = """<?xml version="1.0"?>
<ZY NumPhases='1' Length="{length}" ZFmt="R+Xi" YFmt="G+Bi">
  <!-- <Z Freq="60">1+1i</Z> -->
  <Z Freq="5.0E+01">
1.0E-04+7.0E-04i
  </Z>
</ZY>"""


@pytest.mark.parametrize("length", ["1", "1.0000", "1000.0000"])
def test_atpdraw_s_values_are_per_metre_whatever_the_length(tmp_path, length):
    (tmp_path / "z.xml").write_text(XML.format(length=length))
    found = load_matrices(tmp_path / "z.xml", "Z", None)
    assert (found.frequencies, found.values) == ([50], [[[1e-4 + 7e-4j]]])
    assert any("Length of 1000" in x for x in found.remarks) == (float(length) != 1)
    assert load_matrices(tmp_path / "z.xml", "Z", "ohm/km").values == pytest.approx(1e-7 + 7e-7j)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("R+Xi", "R+Li", "ZFmt='R.Li'"),
        ("'1'", "'2'", "1 values, which does not fit NumPhases=2"),
        ("7.0E-04i", "7.0E-04k", "no complex number"),
        ("5.0E+01", "50 Hz", "the Freq of Z, '50 Hz', is no number"),
        ("</ZY>", "", "is damaged"),
    ],
)
def test_other_xml_is_refused_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "z.xml").write_text(XML.format(length=1).replace(old, new))
    with pytest.raises(er.InputError, match=cause):
        load_matrices(tmp_path / "z.xml", "Z", None)
