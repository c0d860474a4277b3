"""OpenDSS scripts are read as OpenDSS itself reads them, or are refused with the cause."""

import numpy as np
import pytest

import earthreturn as er
from earthreturn.io.matrices import load_matrices

MATRICES = (
    "rmatrix=[0.3|0.1 0.3|0.1 0.1 0.3] xmatrix=[0.8|0.4 0.8|0.4 0.4 0.8] "
    "cmatrix=[200|0 200|0 0 200]"
)
CODE = f"New LineCode.a nphases=3 basefreq=50 units=km {MATRICES}"
SEQUENCES = "r1=0.5 x1=0.2 r0=1.1 x0=1.4"


def read(folder, text, quantity="Z"):
    (folder / "a.dss").write_text(text)
    return load_matrices(folder / "a.dss", quantity, None)


def by_opendss(path):
    """The base frequency, and Z and Y of a metre of a line that has the script's code."""
    from dss import DSS

    DSS.AllowChangeDir = False
    for command in ("clear", "new circuit.c", "set defaultbasefrequency=60", f'redirect "{path}"'):
        DSS.Text.Command = command
    DSS.Text.Command = "? linecode.a.basefreq"
    frequency = float(DSS.Text.Result)
    DSS.Text.Command = "new line.probe bus1=p bus2=q linecode=a length=1 units=m"
    line = DSS.ActiveCircuit.Lines
    line.Name = "probe"
    shape = (line.Phases, line.Phases)
    y = 2j * np.pi * frequency * 1e-9 * line.Cmatrix
    return frequency, (line.Rmatrix + 1j * line.Xmatrix).reshape(shape), y.reshape(shape)


def random_script(seed):
    """A line code and later changes to it, spelt in the many ways that the language allows."""
    random = np.random.default_rng(seed)
    size = int(random.integers(1, 5))

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def pair(key, value, shortest=2):
        key = key[: random.integers(shortest, len(key) + 1)]
        return pick(key, key.upper()) + pick("=", " = ") + str(value)

    def matrix(letter):
        values = random.uniform(0.1, 0.3, (size, size)) + np.eye(size)
        is_whole = pick(True, False)
        rows = [row if is_whole else row[: n + 1] for n, row in enumerate(values.round(4))]
        text = pick("|", " | ").join(pick(" ", ", ").join(map(str, row)) for row in rows)
        return pair(f"{letter}matrix", text.join(pick("[]", "()", '""', "{}")))

    def sequence(key):
        value = round(random.uniform(0.1, 2), 3)
        return pair(key, pick(value, f"({value} 3 /)", f"({value} sqrt 2 *)", "@v"))

    def matrices():
        return [matrix(letter) for letter in random.permutation(list("rxc"))]

    def sequences():
        keys = ["r1", "x1", "r0", "x0", *pick(["c1", "c0"], ["b1", "b0"])]
        return [sequence(key) for key in random.permutation(keys)]

    def units():
        return pair("units", pick("km", "mi", "miles", "kft", "m", "ft", "in", "cm"), 1)

    def change():
        return pick(
            lambda: [matrix(pick(*"rxc"))],
            lambda: [sequence(pick("r1", "x1", "r0", "x0", "c1", "b0"))],
            lambda: [pair("basefreq", pick(50, 60, 400), 1)],
            lambda: [pair("r1", 0.7), "0.8", "0.9"],
            lambda: [units(), pair("normamps", 400, 3)],
            matrices,
            sequences,
        )()

    def command():
        return pick(
            *("~ ", "more ", "M ", "Edit LineCode.a ", "ed object=linecode.A ", "LineCode.a."),
            f"New Load.l{random.integers(10**9)} kw=1\n~ kvar=2\nselect linecode.a\n~ ",
            "/* not this\n~ r1=9\n*/\n~ ",
            "BatchEdit linecode..* {}\nEdit linecode.a ".format(pair("x1", 0.33)),
        )

    lines = ["var @v=0.25", pick("", "Set BaseFrequency=50", "set defaultb=16.7", "set base=25")]
    first = [pair("nphases", size, 1), units(), *pick(matrices, sequences)()]
    lines.append(pick("New LineCode.a ", 'new "linecode.A" ') + pick(" ", ", ").join(first))
    for _ in range(random.integers(4)):
        lines.append(command() + " ".join(change()) + pick("", " ! r1=9", " // r1=9"))
    if size > 1 and pick(True, False, False):
        neutral = pick("", pair("neutral", random.integers(1, size + 1)))
        lines.append(f"~ {' '.join(matrices())} {neutral} {pair('kron', pick('y', 'True'), 1)}")
    return "\n".join(lines) + "\n"


def check_against_opendss(folder, text):
    """How many of R, X and C the script gives. The others are OpenDSS's defaults."""
    (folder / "a.dss").write_text(text)
    frequency, z, y = by_opendss(folder / "a.dss")
    compared = 0
    for quantity, theirs, parts in (("Z", z, (np.real, np.imag)), ("Y", y, (np.imag,))):
        try:
            found = load_matrices(folder / "a.dss", quantity, None)
        except er.InputError as error:
            if "the line code a has no" not in str(error):
                raise
            continue
        assert found.frequencies == pytest.approx([frequency])
        for part in parts:
            if not np.isnan(part(found.values)).all():
                np.testing.assert_allclose(part(found.values[0]), part(theirs), 1e-9, 1e-25)
                compared += 1
    return compared


def test_seeded_scripts_are_read_as_opendss_reads_them(tmp_path):
    compared = [check_against_opendss(tmp_path, random_script(seed)) for seed in range(150)]
    assert sum(compared) > 0.8 * 3 * len(compared)


@pytest.mark.parametrize(
    ("text", "frequency", "first"),
    [
        (f"{CODE}\nEdit LineCode.a rmatrix=[0.6|0.1 0.6|0.1 0.1 0.6]", 50, 0.6 + 0.8j),
        (f"{CODE} {SEQUENCES} c1=10 c0=5", 50, 0.7 + 0.6j),
        (f"Set BaseFrequency=50\nNew LineCode.a units=km {MATRICES}", 50, 0.3 + 0.8j),
        (f"New LineCode.a units=km {MATRICES}\nSet DefaultBaseFrequency=50", 60, 0.3 + 0.8j),
        (f"{CODE} k=y", 50, 0.3 + 0.8j - (0.1 + 0.4j) ** 2 / (0.3 + 0.8j)),
        ("New LineCode.a nphases=1 basefreq=50 units=km r1=0.5 x1=0.2 c1=10", 50, 0.5 + 0.2j),
        (f"New LineCode.a basefreq=50 units=km {SEQUENCES} b1=60 b0=40", 50, 0.7 + 0.6j),
        (CODE.replace("km", "miles"), 50, (0.3 + 0.8j) / 1.609344),
        (f"New LineCode.b r1=9\nClear\nNew Circuit.c\n{CODE}", 50, 0.3 + 0.8j),
    ],
)
def test_later_changes_and_abbreviations(tmp_path, text, frequency, first):
    found = read(tmp_path, text)
    assert found.frequencies == [frequency]
    assert 1e3 * found.values[0, 0, 0] == pytest.approx(first)
    assert check_against_opendss(tmp_path, text) == 3


def test_other_files_are_followed_as_on_windows(tmp_path):
    (tmp_path / "Common").mkdir()
    (tmp_path / "Common" / "Base.DSS").write_text("Redirect inner\nNew Circuit.c")
    (tmp_path / "Common" / "inner.dss").write_text("Set DefaultBaseFrequency=50")
    (tmp_path / "code.dss").write_text(f"New LineCode.a units=km {MATRICES}")
    assert read(tmp_path, "Redirect common\\base.dss\nCompile (code.dss)").frequencies == [50]


def test_a_code_like_another_at_a_second_frequency(tmp_path):
    text = f"{CODE}\nNew LineCode.b like=a basefreq=150 units=km rmatrix=[1|0 1|0 0 1]"
    found = read(tmp_path, text)
    assert list(found.frequencies) == [50, 150]
    assert 1e3 * found.values[:, 0, 0] == pytest.approx([0.3 + 0.8j, 1 + 0.8j])


@pytest.mark.parametrize(
    ("text", "quantity", "said"),
    [
        (f"{CODE} r1=0.5", "Z", "r0 is OpenDSS's default"),
        (f"{CODE} {SEQUENCES}", "Z", "rmatrix, xmatrix give way to sequence values"),
        (f"New LineCode.a units=km {MATRICES} basefreq=50", "Y", "susceptance at 60 Hz"),
        (f"New LineCode.a units=km {SEQUENCES} kron=y", "Z", "kron has no effect"),
        (f"{CODE}\nNew Line.l linecode=a r1=2", "Z", "passed over its objects of the classes line"),
    ],
)
def test_where_opendss_may_surprise_it_is_said(tmp_path, text, quantity, said):
    assert said in "; ".join(read(tmp_path, text, quantity).remarks)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (" krone=y", "line 1: unknown property 'krone'; did you mean 'kron'"),
        (" units=furlong", "unknown unit 'furlong'"),
        (" nphases=3", "has no rmatrix.*give way"),
        (" r1=0,5 x1=@x", "'@x' is no number"),
        (" rmatrix=[1 2 3|4 5|6]", "rows of 3, 2, 1 values"),
        (" rmatrix=[1|2 3\n|4 5 6]", "closing bracket"),
        (" basefreq=0", "no frequency above 0"),
        (" neutral=7 kron=y", "cannot remove conductor 7 of 3"),
        ("\nEdti LineCode.a r1=1", "line 2: unknown command 'edti'"),
        ("\nEdit LineCod.a r1=1", "unknown class 'linecod'"),
        ("\nEdit LineCode.b r1=1", "unknown line code 'b'"),
        ("\nSet BaseFreqency=60", "unknown option"),
        ("\nShow voltages\n~ r1=1", "continues no New or Edit"),
        ("\nRedirect gone.dss", "line 2: gone.dss: cannot be read"),
        ("\nRedirect a.dss", "redirects to itself"),
    ],
)
def test_what_is_not_understood_is_refused(tmp_path, more, cause):
    with pytest.raises(er.InputError, match=cause):
        read(tmp_path, CODE + more)
