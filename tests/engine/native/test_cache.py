"""A kernel's cache entry changes with every source that it imports, and with no other."""

import ast
from pathlib import Path
from types import SimpleNamespace

import pytest

from edalign.native import cache

KERNEL = "edalign/a/b/kernel.py"
MODULES = [
    "edalign/__init__.py",
    "edalign/a/__init__.py",
    "edalign/a/upper.py",
    "edalign/a/b/__init__.py",
    "edalign/a/b/first.py",
    "edalign/a/b/second.py",
    "other/module.py",
]


@pytest.fixture
def entry_changes(tmp_path, monkeypatch):
    """Return a function that writes some sources, edits one, and says if the entry changed."""
    monkeypatch.setattr(cache, "_ROOT", tmp_path)

    def entry():
        for remembered in cache._sources_digest, cache._read_source, cache._module_file:
            remembered.cache_clear()
        function = eval(compile("lambda: 0", tmp_path / KERNEL, "eval"))
        return cache.KernelCache(function)._entry((), SimpleNamespace(magic_tuple=tuple))

    def changes(sources, edited):
        for name, text in (dict.fromkeys(MODULES, "") | sources).items():
            ast.parse(text)
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        before = entry()
        (tmp_path / edited).write_text(sources.get(edited, "") + "\nVALUE = 2\n")
        return entry() != before

    return changes


@pytest.mark.parametrize(
    ("statement", "edited"),
    [
        ("", "a/b/kernel.py"),
        ("from edalign.a.b.first import VALUE", "a/b/first.py"),
        ("from edalign.a.b import first", "a/b/first.py"),
        ("from edalign.a.b import first as one, second", "a/b/second.py"),
        ("from edalign.a.b import (\n    first,\n    second,\n)", "a/b/second.py"),
        ("from edalign.a.b import (\n    first,  # (Slow.)\n    second,\n)", "a/b/second.py"),
        ("from edalign.a.b import first, \\\n    second", "a/b/second.py"),
        ("from .first import VALUE", "a/b/first.py"),
        ("from . import first, second", "a/b/second.py"),
        ("from ..upper import VALUE", "a/upper.py"),
        ("from .. import upper", "a/upper.py"),
        ("from ...a.upper import VALUE", "a/upper.py"),
        ("import edalign.a.upper", "a/upper.py"),
        ("import os, edalign.a.upper as upper", "a/upper.py"),
        ("import os; from . import first", "a/b/first.py"),
        ("# Taken from here\nimport edalign.a.upper", "a/upper.py"),
        ("def late():\n    from edalign.a.upper import VALUE", "a/upper.py"),
        ("if True:\n    import edalign.a.upper", "a/upper.py"),
        ("from edalign.a import VALUE", "a/__init__.py"),
        ("from edalign.a import b", "a/b/__init__.py"),
        ("from . import VALUE", "a/b/__init__.py"),
        ("import edalign.a.upper", "a/__init__.py"),
    ],
)
def test_an_edit_of_an_imported_module_changes_the_entry(entry_changes, statement, edited):
    assert entry_changes({KERNEL: statement}, f"edalign/{edited}")


def test_imports_are_followed_through_packages_and_around_cycles(entry_changes):
    sources = {
        KERNEL: "from edalign.a import VALUE",
        "edalign/a/__init__.py": "from .upper import VALUE",
        "edalign/a/upper.py": "from .b import first, kernel",
    }
    assert entry_changes(sources, "edalign/a/b/first.py")


@pytest.mark.parametrize("edited", ["edalign/a/b/second.py", "other/module.py"])
def test_an_edit_of_another_module_or_library_keeps_the_entry(entry_changes, edited):
    assert not entry_changes({KERNEL: "import other.module\nfrom . import first"}, edited)


def test_every_import_that_python_parses_in_the_engine_is_found():
    for path in Path(cache._ROOT, "edalign").rglob("*.py"):
        text = path.read_text("utf-8")
        found = {name for _, name in cache._imported_modules(text, path.parent)}
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and str(node.module).startswith("edalign"):
                assert {f"{node.module}.{alias.name}" for alias in node.names} <= found, path
