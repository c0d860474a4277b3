"""The manual as a site. Build it with `sphinx-build -W -c docs . build/site`.

The source folder is the repository's root, so that a link between pages is the same in the
repository and on the site. The README is the home page.
"""

import inspect
import json
import re
import shutil
from pathlib import Path

from numpydoc.xref import DEFAULT_LINKS
from pydantic import BaseModel
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.config import Config

import earthreturn

HERE = Path(__file__).resolve().parent

project = "earthreturn"
release = earthreturn.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]

root_doc = "README"
include_patterns = ["*.md", "docs/**", "meshes/*.md", "studies/*.md", "tests/data/README.md"]
exclude_patterns = [".*", "**/.ipynb_checkpoints", "build", "docs/site"]
source_suffix = {".rst": "restructuredtext", ".md": "markdown", ".ipynb": "markdown"}
myst_heading_anchors = 3
smartquotes = False  # Readers copy quoted values into case files.

# Autosummary would count a relative path from the source folder, and the theme from this one.
templates_path = [str(HERE / "site" / "templates")]
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # The docstrings give each type with its unit.
default_role = "code"
numpydoc_show_class_members = False
numpydoc_class_members_toctree = False
# A type that is a public name links to its page. Numpydoc's links to other manuals would need the
# network, so those types stay plain.
numpydoc_xref_param_type = True
numpydoc_xref_aliases = {word: f":code:`{word}`" for word in DEFAULT_LINKS}
numpydoc_xref_aliases |= {name: f"earthreturn.{name}" for name in earthreturn.__all__}
numpydoc_xref_ignore = "all"

html_theme = "furo"
html_title = project
# Small enough for the 100 columns that the commands print.
html_theme_options = {"light_css_variables": {"code-font-size": "72%"}}
html_static_path = ["site/static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False

API_FOLDER = HERE / "reference" / "api"
API_GROUPS = ("Functions", "Inputs", "Results", "Errors")
# Kinds of code block that tests/test_docs.py knows and Pygments does not.
PLAIN_BLOCKS = ("csv", "output", "output-start", "spice")


def api_group(name: str) -> str:
    """The group under which the reference lists a public name."""
    item = getattr(earthreturn, name)
    if not inspect.isclass(item):
        return "Functions"
    if issubclass(item, Exception):
        return "Errors"
    return "Inputs" if issubclass(item, BaseModel) else "Results"


def write_api_lists(app: Sphinx, config: Config) -> None:
    """Write a page for each group of public names. Autosummary then writes one for each name."""
    shutil.rmtree(API_FOLDER, ignore_errors=True)
    API_FOLDER.mkdir()
    for group in API_GROUPS:
        names = sorted(name for name in earthreturn.__all__ if api_group(name) == group)
        lines = [group, "=" * len(group), "", ".. currentmodule:: earthreturn", ""]
        # A folder for each group, since some file systems cannot tell `Route` from `route`.
        lines += [".. autosummary::", f"   :toctree: {group.lower()}", "   :nosignatures:", ""]
        lines += [f"   {name}" for name in names]
        (API_FOLDER / f"{group.lower()}.rst").write_text("\n".join(lines) + "\n", "utf-8")


def toctree(pages: list[str], option: str) -> str:
    """A table of contents in MyST."""
    return "\n".join(["", "```{toctree}", option, "", *pages, "```", ""])


def sidebar(readme: str) -> str:
    """A hidden table of contents for each group of pages under the README's heading "Docs"."""
    listing = readme.partition("\n## Docs\n")[2].partition("\n## ")[0]
    trees = []
    for group in listing.split("\n### ")[1:]:
        caption = group.partition("\n")[0]
        rows = re.findall(r"^\| \[(.+?)\]\((.+?)\.(?:md|ipynb)\)", group, re.MULTILINE)
        pages = [f"{title} <{path}>" for title, path in rows]
        trees.append(toctree(pages, f":hidden:\n:caption: {caption}"))
    return "".join(trees)


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """Add the tables of contents as a page is read, so that its file stays plain Markdown."""
    if page == root_doc:
        source[0] += sidebar(source[0])
    elif page == "docs/reference/python":
        groups = [f"api/{group.lower()}" for group in API_GROUPS]
        source[0] += "\n## Every public name\n" + toctree(groups, ":maxdepth: 1")
    elif page == "docs/guides/geometry":
        source[0] += toctree(["/meshes/README"], ":hidden:")
    elif page == "docs/validation":
        source[0] += toctree(["/tests/data/README"], ":hidden:")


def notebook_as_markdown(app: Sphinx, page: str, source: list[str]) -> None:
    """Show a notebook with its stored outputs. The tests run it, and check those."""
    if Path(app.env.doc2path(page)).suffix != ".ipynb":
        return
    blocks = []
    for cell in json.loads(source[0])["cells"]:
        text = "".join(cell["source"])
        blocks.append(f"```python\n{text}\n```" if cell["cell_type"] == "code" else text)
        for output in cell.get("outputs", []):
            if "text" in output:
                blocks.append(f"```output\n{''.join(output['text'])}```")
            else:
                picture = output["data"]["image/png"].strip()
                blocks.append(f"![The cell's figure](data:image/png;base64,{picture})")
    source[0] = "\n\n".join(blocks)


def write_index(app: Sphinx, error: Exception | None) -> None:
    """Give the home page the name that browsers and servers look for."""
    if error is None and app.builder.name == "html":
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    for language in PLAIN_BLOCKS:
        app.add_lexer(language, TextLexer)
    app.connect("config-inited", write_api_lists)
    app.connect("source-read", add_contents)
    app.connect("source-read", notebook_as_markdown)
    app.connect("build-finished", write_index)
