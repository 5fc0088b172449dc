"""Imports run one way, and the book's folders are the package's."""

import ast
import re
import runpy
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = re.findall(r"^\| `(_\w+)` \|", (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8"), re.MULTILINE)
MODULES = sorted(path.relative_to(ROOT) for path in ROOT.glob("plsi/*/*.py") if path.stem != "__init__")


def layers_imported(source, package):
    """The place in LAYERS of everything imported from plsi, inside functions too. The top level comes last."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names.append(resolve_name("." * node.level + (node.module or ""), package))
    parts = [[*name.split("."), ""][:2] for name in names]
    return {LAYERS.index(layer) if layer in LAYERS else len(LAYERS) for top, layer in parts if top == "plsi"}


def test_every_form_of_import_is_seen():
    source = "import numpy, plsi\nfrom .design import a\ndef f():\n    from .._targets.partial import b"
    assert layers_imported(source, "plsi._paths") == {len(LAYERS), LAYERS.index("_paths"), LAYERS.index("_targets")}


@pytest.mark.parametrize("module", MODULES, ids=str)
def test_a_layer_imports_only_from_those_before_it(module):
    source, layer = (ROOT / module).read_text(encoding="utf-8"), module.parent.name
    assert max(layers_imported(source, f"plsi.{layer}"), default=0) <= LAYERS.index(layer)
    assert f"File to edit: ../../nbs/method/{layer[1:]}/" in source


def test_every_layer_is_a_part_of_the_site():
    assert set(LAYERS) == {module.parent.name for module in MODULES}
    assert {layer[1:] for layer in LAYERS} <= set(runpy.run_path(ROOT / "docs" / "pages.py")["PARTS"])


@pytest.mark.parametrize("module", MODULES, ids=str)
def test_the_librarys_own_imports_are_all_relative(module):
    assert not re.search(r"^\s*from plsi\b", (ROOT / module).read_text(encoding="utf-8"), re.MULTILINE)
