"""`edalign.interface` lists just what the front ends use of the engine, and loads it lazily."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import edalign
import edalign_tui
from edalign import interface

HOMES = interface.__getattr__.homes


def imports_in(path):
    nodes = ast.walk(ast.parse(Path(path).read_text()))
    return [node for node in nodes if isinstance(node, ast.ImportFrom)]


def test_the_front_ends_use_every_name_and_no_other():
    files = Path(edalign_tui.__file__).parent.rglob("*.py")
    lines = [line for file in files for line in imports_in(file)]
    used = {one.name for line in lines if line.module == interface.__name__ for one in line.names}
    assert used == set(HOMES)


def test_every_name_resolves():
    assert [name for name in HOMES if not hasattr(interface, name)] == []


def test_a_name_is_listed_once_and_is_not_public():
    listed = [one.name for line in imports_in(interface.__file__)[2:] for one in line.names]
    assert len(listed) == len(set(HOMES.values()))
    assert not set(HOMES) & set(edalign.__all__)


@pytest.mark.parametrize("module", [edalign, interface])
def test_an_unknown_name_is_an_attribute_error(module):
    with pytest.raises(AttributeError, match=f"'{module.__name__}' has no attribute 'aling'"):
        _ = module.aling


def test_the_package_lists_its_names_before_they_are_loaded():
    assert dir(edalign) == sorted(edalign.__all__)


def test_importing_it_loads_nothing_else():
    program = "import sys, edalign.interface; print(*sorted(sys.modules))"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    ours = [name for name in loaded if name.startswith(("edalign", "numpy"))]
    assert ours == ["edalign", "edalign.interface", "edalign.lazy"]
