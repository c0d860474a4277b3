import os
import shlex
import shutil
import subprocess
import tomllib
from html.parser import HTMLParser

import numpy as np
import pytest
from support import DATA, by_saad, load

import earthreturn as er
from earthreturn.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*(filament|outside its range|earth's own)")
FLAT = er.load_case("example:sheathed-flat").replace(frequencies=[50, 1e3, 1e5])
TREFOIL = er.load_case("example:trefoil").replace(frequencies=[50, 250])


def against(tmp_path, z, case=FLAT, **keys):
    np.savez(tmp_path / "z.npz", f=case.frequencies, Z=z)
    return er.compare(case, ["integral"], against=tmp_path / "z.npz", **keys)


@pytest.mark.parametrize("suffix", ["json", "csv", "npz", "mat", "dss", "xml"])
def test_our_own_bonded_files_match_in_z_and_y(tmp_path, suffix):
    er.save_result(er.line(TREFOIL), tmp_path / f"line.{suffix}")
    for quantity, model in (("Z", "integral"), ("Y", "ideal")):
        found = er.compare(
            TREFOIL.replace(frequencies=()),
            ["integral"],
            quantity=quantity,
            against=tmp_path / f"line.{suffix}",
        ).against
        assert found.stage == "after bonding"
        assert found.distances[model] < 1e-9


def test_it_tells_what_atp_assumes(tmp_path):
    case, answer = load("atp", "atp-dc27")
    z = np.full((1, 5, 5), complex(np.nan, np.nan))
    for label, value in answer["Z_row_of_A.core"].items():
        z[0, 0, case.conductors.index(label)] = complex(*value)
    found = against(tmp_path, z, case).against
    assert found.closest == "ametani"
    assert "matches `ametani` to" in found.verdict


def test_it_tells_a_program_that_ignores_the_layers(tmp_path):
    case = er.load_case("example:flat-two-layer").replace(frequencies=[50, 1e4])
    top = case.replace(soil=[er.Layer(case.soil.layers[0].resistivity)])
    found = against(tmp_path, er.impedance(top, formula="wedepohl").Z, case).against
    assert found.closest == "wedepohl in the top layer alone"


CORES_FIRST = np.ix_(range(3), [0, 2, 4, 1, 3, 5], [0, 2, 4, 1, 3, 5])
SWAPPED = np.ix_(range(3), [2, 3, 0, 1, 4, 5], [2, 3, 0, 1, 4, 5])


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda z: z * 1000, "factor of 1000, as if per km"),
        (lambda z: z * 1609.344, "per mile"),
        (lambda z: z.conj(), "time convention"),
        (lambda z: z.real + 1000j * z.imag, "1000 in the imaginary parts"),
        (lambda z: z[CORES_FIRST], "in the order A.core, B.core, C.core, A.sheath"),
        (lambda z: z[SWAPPED].conj() / 1000, "1000.*convention.*swapped"),
    ],
)
def test_slips_are_named_and_not_mended(tmp_path, slip, words):
    z = er.impedance(FLAT, formula="saad").Z
    with pytest.warns(er.AccuracyWarning, match=f"{words}.*matches `saad`"):
        found = against(tmp_path, slip(z)).against
    np.testing.assert_array_equal(found.matrix, slip(z))
    assert found.difference.max() > 0.01


def test_physics_is_no_slip_and_a_limit_holds_for_the_file(tmp_path):
    z = er.impedance(FLAT, "multipole").Z
    result = against(tmp_path, z * 1000, units="ohm/km", max_difference=0.5)
    assert result.converged
    assert not result.against.slips
    with pytest.warns(er.AccuracyWarning, match="above the 1e-06 allowed"):
        assert not against(tmp_path, z, max_difference=1e-6).converged
    with pytest.raises(er.InputError, match=r"4 by 4 matrix, but .* 6 before bonding"):
        against(tmp_path, z[:, :4, :4])


def test_a_function_is_a_formula_everywhere(tmp_path):
    expected = er.impedance(FLAT, formula="saad").Z
    own = er.impedance(FLAT, formula=by_saad)
    np.testing.assert_allclose(own.Z, expected)
    er.save_result(own, tmp_path / "own.json")
    assert er.load_result(tmp_path / "own.json").formula == "by_saad()"
    assert (
        er.compare(FLAT, ["saad", "integral"], formula=by_saad)
        .differences["by_saad()"]
        .difference.max()
        < 1e-12
    )
    table = er.sweep(
        FLAT,
        {"soil[0].resistivity": [FLAT.soil.layers[0].resistivity]},
        tmp_path,
        formula=by_saad,
        jobs=2,
    ).table
    np.testing.assert_allclose(table["reactance"], expected.imag.ravel())
    ours, theirs = (
        er.step_response(FLAT, 2000, 2e-4, formula=x, samples=256) for x in ("saad", by_saad)
    )
    np.testing.assert_allclose(theirs.receiving, ours.receiving, atol=1e-4)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda *_: 1 / 0, "fails at 50 Hz.*ZeroDivision"),
        (lambda *_: np.nan, "gives nan"),
        (3, "a name, or a function"),
    ],
)
def test_a_bad_function_is_named(function, cause):
    with pytest.raises(er.InputError, match=cause):
        er.impedance(FLAT, formula=function)


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.sources = [], {}, []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.sources += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        if data.strip():
            self.texts.setdefault(self.tags[-1], []).append(data)


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (DATA / "impedance" / "sheathed-two-layer.toml").read_text("utf-8")
    text = "\n".join(x for x in text.splitlines() if not x.startswith("title"))
    title = 'title = "<script>document.title=1</script> & co"\n'
    (tmp_path / "a b.toml").write_text(title + text.replace('"A"', '"<b>A"'), "utf-8")
    assert main(["impedance", "a b.toml", "--frequency", "50", "-o", "z.csv"]) == 0
    assert main(["compare", "a b.toml", "--against", "z.csv", "-o", "report.html"]) == 0
    return tmp_path / "report.html"


def test_a_report_is_one_file_that_repeats_itself(report):
    page = Parsed(report)
    assert not {"script", "b", "link"} & set(page.tags)
    assert page.texts["h1"] == ["<script>document.title=1</script> & co"]
    assert [source[:10] for source in page.sources] == ["data:image"] * 3
    assert "matches <code>integral</code>" in report.read_text("utf-8")
    case, command = page.texts["pre"]
    assert er.Case(**tomllib.loads(case)) == er.load_case("a b.toml").replace(frequencies=50)
    report.unlink()
    assert main(shlex.split(command)[1:]) == 0
    assert Parsed(report).texts["td"] == page.texts["td"]


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_a_browser_shows_the_report_and_runs_none_of_its_text(report, tmp_path):
    options = ["--headless", "--no-first-run", "--disable-background-networking", "--dump-dom"]
    options += ["--disable-component-update", "--disable-sync", "--disable-quic"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--no-sandbox")  # Chromium does not start as root without it.
    command = ["chromium", *options, f"--user-data-dir={tmp_path / 'profile'}", report.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=100, check=True).stdout
    assert "<title>&lt;script&gt;" in shown
    assert "<table>" in shown


def test_a_stored_comparison_with_a_file_opens(tmp_path):
    stored = er.load_result(DATA / "format-1-sites" / "compare-against.json")
    assert stored.against.closest == "ametani"
    er.save_result(stored, tmp_path / "again.html")
    assert "--against atp.csv" in (tmp_path / "again.html").read_text("utf-8")


def test_two_swapped_rows_are_found_among_too_many_to_permute(tmp_path):
    first = FLAT.cables[0]
    cables = [first.replace(name=f"K{n}", x=1.5**n, depth=1 + 0.3 * n) for n in range(5)]
    case, order = FLAT.replace(cables=cables, frequencies=1e4), [0, 1, 6, 3, 4, 5, 2, 7, 8, 9]
    z = er.impedance(case).Z[:, order][:, :, order]
    with pytest.warns(er.AccuracyWarning, match="swapped .* K0.sheath, K3.core, K1.sheath"):
        against(tmp_path, z, case)
