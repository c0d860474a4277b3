import pytest

import earthreturn as er


def refusal(tmp_path, text):
    (tmp_path / "case.toml").write_text(text, "utf-8")
    with pytest.raises(er.InputError) as caught:
        er.load_case(tmp_path / "case.toml")
    return str(caught.value)


@pytest.mark.parametrize("ending", ["", "\nx = 1\n"])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("depth = .75", "digit before"),
        ("points = [[0, -.5]]", "digit before"),
        ("depth = 1.", "digit after"),
        ("name = “A”", "curly quotes"),
        ('name = "A”', "curly quotes"),
        ("x = −0.15", "minus sign"),
        ("x =\u00a01", "invisible"),
        (r'file = "C:\meshes\site.msh"', "backslash"),
        (r'file = "C:\Users\site.msh"', "backslash"),
        ('[mesh]\nfile = "meshes\\trench.msh"', "backslash"),
        ("depth = 0,75", "decimal point, and no commas"),
        ("rings = [{ radius = 0,015, eps_r = 2 }]", "decimal point, and no commas"),
        ("frequencies = 50, 60", "square brackets"),
        ("radius = 25 mm", "unit takes quotes"),
        ("radius = 25mm # .5 “x”", "unit takes quotes"),
        ("frequencies = [50, 1 kHz]", "unit takes quotes"),
        ('ring = { name = "a, .5", radius = 2.5e-2 m }', "unit takes quotes"),
        ("design = xlpe", "text takes quotes"),
        ("depth = 1\ndepth = 2", "key is given twice"),
        ("ring = { a = 1, a = 2 }", "key is given twice"),
        ("[soil]\n[soil]", "double brackets"),
        ("```toml", "Markdown fence"),
        ("depth: 1", "not by a colon"),
        ("depth =", "value is missing"),
        ("depth = 01", "needless 0"),
        ("resistivity = 1.7*10^-8", "power of ten"),
        ("on = True", "lower case"),
        ("// note", "starts with #"),
        ("dc resistance = 1", "no spaces"),
        ('name = "A', "not closed"),
        ("x = 1 depth = 2", "lines of their own"),
        ("rings = [\n{ a = 1 }\n{ a = 2 }\n]", "comma or a closing"),
    ],
)
def test_each_slip_gets_its_own_hint(tmp_path, text, ending, words):
    assert words in refusal(tmp_path, text + ending)


@pytest.mark.parametrize("line", ["depth = 1.2.3", "@", "[soil", "x = 1e3 )"])
def test_no_hint_where_none_fits(tmp_path, line):
    assert refusal(tmp_path, line + "\n").endswith(repr(line))


def test_an_empty_file_is_called_empty(tmp_path):
    assert "is empty" in refusal(tmp_path, "\n")
