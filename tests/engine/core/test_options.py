"""An option that is declared once becomes a keyword argument, with its default and its help."""

import inspect
import pickle
import re
from dataclasses import dataclass, fields

import pytest

import edalign
from edalign.core.options import Option, Options, takes_options
from edalign.dp.options import AlignOptions
from edalign.tasks.cover.options import CoverOptions
from edalign.tasks.distances.options import DistanceOptions
from edalign.tasks.map.options import MapOptions
from edalign.tasks.motifs.options import FindOptions, ScanOptions
from edalign.tasks.msa.options import MultipleOptions
from edalign.tasks.search.options import SearchOptions


@dataclass(frozen=True)
class CountOptions(Options):
    letter: str = Option(str, "A", "What to count.", choices={"A": "adenine", "C": ""}).as_field()
    most: int | None = Option(int, None, "Stop here.", unset="no limit", least=1).as_field()


def count(text, *, progress=None, **options):
    """Count a letter."""
    return text.count(CountOptions(**options).letter)


@pytest.mark.parametrize(
    ("choice", "signature"),
    [
        ({}, "(text, *, letter: str = 'A', most: int | None = None, progress=None)"),
        ({"only": ["letter"]}, "(text, *, letter: str = 'A', progress=None)"),
        ({"but": ["letter"]}, "(text, *, most: int | None = None, progress=None)"),
        ({"starred": True}, "(text, *, progress=None, **options)"),
    ],
)
def test_the_signature_has_the_chosen_options(choice, signature):
    assert str(inspect.signature(takes_options(CountOptions, **choice)(count))) == signature


def test_an_option_that_was_not_chosen_is_refused_as_python_would():
    function = takes_options(CountOptions, only=["letter"])(count)
    assert function(text="ACC", letter="C") == 2
    with pytest.raises(TypeError, match=r"^count\(\) got an unexpected keyword argument 'most'$"):
        function("ACC", most=1)


def test_the_help_gives_the_choices_and_what_no_value_means():
    assert takes_options(CountOptions)(count).__doc__.splitlines() == [
        "Count a letter.",
        "",
        "Args:",
        "    letter: What to count. One of `A` (adenine), `C`.",
        "    most: Stop here. By default: no limit.",
    ]


@pytest.mark.parametrize(
    ("function", "declared"),
    [
        (edalign.align, AlignOptions),
        (edalign.distances, DistanceOptions),
        (edalign.search, SearchOptions),
        (edalign.scan_motif, ScanOptions),
        (edalign.find_motif, FindOptions),
        (edalign.cover, CoverOptions),
        (edalign.align_multiple, MultipleOptions),
        (edalign.align_top, AlignOptions),
        (edalign.align_all_optimal, AlignOptions),
        (edalign.score_matrix, AlignOptions),
        (edalign.MapIndex.map, MapOptions),
    ],
)
def test_a_public_function_explains_each_option_once_and_refuses_others(function, declared):
    entries = re.findall(r"^ {4}([\w, ]+):", function.__doc__.split("Args:")[1], re.MULTILINE)
    explained = ", ".join(entries).split(", ")
    assert [explained.count(one.name) for one in fields(declared)] == [1] * len(fields(declared))
    assert pickle.loads(pickle.dumps(function)) is function
    with pytest.raises(TypeError, match="unexpected keyword argument 'mdoe'"):
        function("A", "A", mdoe="local")
