"""Rules for the source as a whole, beside the import contracts in pyproject.toml."""

import ast
from collections import Counter, defaultdict
from pathlib import Path

import earthreturn

SOURCE = Path(earthreturn.__file__).parent
FILES = sorted(SOURCE.rglob("*.py"))
TREES = {
    ".".join(file.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__"): (
        ast.parse(file.read_text("utf-8"))
    )
    for file in FILES
}
MOST_FILES = 15


def imported_by(tree):
    """Also within a function, or for a type checker alone."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                module = f"{node.module}.{alias.name}"
                yield module if module in TREES else node.module


def test_no_two_modules_import_each_other():
    imports = {name: set(imported_by(tree)) & set(TREES) for name, tree in TREES.items()}
    assert "earthreturn.model.soil" in imports["earthreturn.model.case"]
    assert not [(a, b) for a in imports for b in imports[a] if a < b and a in imports[b]]


def test_each_class_has_a_name_of_its_own():
    modules = defaultdict(list)
    for module, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                modules[node.name.lstrip("_")].append(module)
    assert not {name: places for name, places in modules.items() if len(places) > 1}


def test_no_folder_is_crowded():
    counts = Counter(file.parent for file in FILES if file.name != "__init__.py")
    assert not {folder: count for folder, count in counts.items() if count > MOST_FILES}
