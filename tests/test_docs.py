"""Every example in the README and the docs runs, and prints what the page says it prints."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
# Times and dates vary from run to run, and bytes with the width of the CPU's vectors.
VARYING = re.compile(
    r"[\d.,]+ ?(?:[µum]?s|[KMG]iB|B)\b|\d{4}-\d\d-\d\d[ T][\d:]+"
    r'|"(?:\w*seconds|peak_bytes)": [\d.e-]+'
)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def steady(text):
    return re.sub(r"[-─]{2,}", "--", VARYING.sub("#", text))


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("console")
def test_shell_examples_print_what_is_shown(page, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for command, shown in COMMAND.findall("".join(blocks(page, "console"))):
        done = subprocess.run(
            ["bash", "-c", command], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == (2 if "error:" in shown else 0), f"{command}\n{done.stderr}"
        printed = done.stdout, done.stderr + done.stdout, done.stdout + done.stderr
        assert not shown.strip() or any(
            doctest.OutputChecker().check_output(steady(shown), steady(text), flags)
            for text in printed
        ), f"{command}\n{done.stderr}{done.stdout}"


@pages_with("pycon")
def test_python_examples_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.DocTestRunner(optionflags=flags).run(examples).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
