"""Write the reference of the public Python names, from their docstrings, with pdoc.

The `pdoc` command alone will not do: it does not find names that load on first use, it takes
the description in a `name : description` line for a type, and it prints pydantic's validators.
"""

import argparse
import inspect
import re
import typing
from pathlib import Path

import numpy as np
import pdoc.doc
import pdoc.render
from pydantic import BaseModel

import earthreturn

DEFAULT_FOLDER = Path(__file__).parent / "reference"
# The start of an entry under Parameters or Attributes, such as "frequencies : " or "x, depth : ".
ENTRY = re.compile(r"^(\w+(?:, \w+)*) : ", re.MULTILINE)


def load_public_names() -> None:
    """Put every public name in the package's namespace, which is where pdoc looks."""
    for name in earthreturn.__all__:
        setattr(earthreturn, name, getattr(earthreturn, name))


def tidy_input_class(documented: pdoc.doc.Class) -> None:
    """Show plain types for the fields, no default for a required one, and the method `replace`."""
    plain_types = typing.get_type_hints(documented.obj)
    for name, field in documented.obj.model_fields.items():
        variable = documented.members[name]
        variable.annotation = plain_types[name]
        if field.is_required():
            variable.default_value = inspect.Signature.empty
    documented.own_members.append(documented.members["replace"])


def shorten_signature(function: pdoc.doc.Function) -> None:
    """Leave parameters and returned arrays to the docstring, since their types fill lines."""
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in function.signature.parameters.values()
    ]
    returned = function.signature.return_annotation
    if "ndarray" in str(returned):
        returned = inspect.Signature.empty
    function.signature = function.signature.replace(
        parameters=parameters, return_annotation=returned
    )


def shorten_array_type(variable: pdoc.doc.Variable) -> None:
    """Show a plain ndarray, since the full type says less than the docstring's shape and unit."""
    parts = typing.get_args(variable.annotation)
    variable.annotation = np.ndarray | None if type(None) in parts else np.ndarray


def tidy(item: pdoc.doc.Doc) -> None:
    """Make an item and all its members read well."""
    # pdoc wants each entry's description on the line below its name.
    item.docstring = ENTRY.sub(r"\1\n    ", item.docstring)
    if isinstance(item, pdoc.doc.Function):
        shorten_signature(item)
    if isinstance(item, pdoc.doc.Variable) and "ndarray" in str(item.annotation):
        shorten_array_type(item)
    if isinstance(item, pdoc.doc.Class) and issubclass(item.obj, BaseModel):
        tidy_input_class(item)
    if isinstance(item, pdoc.doc.Namespace):
        for member in item.own_members:
            tidy(member)


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the reference of the public Python names.")
    parser.add_argument("--output", type=Path, default=DEFAULT_FOLDER, metavar="DIR")
    folder = parser.parse_args().output

    load_public_names()
    package = pdoc.doc.Module(earthreturn)
    tidy(package)
    pdoc.render.configure(docformat="numpy", search=False, show_source=False)
    html = pdoc.render.html_module(package, {package.modulename: package})

    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "index.html"
    path.write_text(html, "utf-8")
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
