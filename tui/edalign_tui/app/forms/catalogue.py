"""The forms of `cover`, `search` and `distances`, and the table of all forms."""

from dataclasses import asdict
from typing import Any

from edalign.alignment.options import STRANDS
from edalign.coverage import options as covering
from edalign.searching.options import EXACT_METHODS, SearchOptions
from edalign_tui.app.forms.alignment import ALIGN, COMPARE
from edalign_tui.app.forms.values import (
    ALPHABET,
    AMBIGUITY,
    LABEL,
    THREADS,
    YES,
    Field,
    Form,
    Values,
    alphabet,
    flag,
    plain,
    threads,
    whole,
)

_MIN_LENGTH = "The shortest segment that counts. Short ones occur by chance."
_ALL = "all"


def _cover_parameters(values: Values) -> dict[str, Any]:
    if sweep := values["sweep"].strip():
        covering.parse_sweep(sweep)
    return {
        "min_length": whole("Min length", values["min_length"]),
        "sweep": sweep or None,
        "method": values["method"],
        "strand": values["strand"],
        "alphabet": alphabet(values),
        "threads": threads(values),
    }


def _follow_sweep(values: Values, changed: str) -> Values:
    return {"method": "bpgraph" if values["sweep"] else "auto"} if changed == "sweep" else {}


COVER = Form(
    "cover",
    ("source", "target"),
    (
        Field("min_length", "Min length", _MIN_LENGTH, placeholder="twice that of chance"),
        Field("sweep", "Sweep", "Also cover at each length, such as 8:32.", placeholder="none"),
        Field(
            "method",
            "Method",
            "Both cover the same letters.",
            "auto",
            {"auto": "the fastest index", "bpgraph": "Felicioli's graph, with its counts"},
        ),
        Field(
            "strand",
            "Strand",
            "Which strands of the source count.",
            "both",
            plain(covering.STRANDS),
        ),
        ALPHABET,
        THREADS,
        LABEL,
    ),
    _cover_parameters,
    _follow_sweep,
)


def _search_parameters(values: Values) -> dict[str, Any]:
    method = values["method"]
    options = SearchOptions(
        max_edits=whole("Max edits", values["max_edits"], least=0) or 0,
        all_ends=values["all_ends"] == YES,
        strand=values["strand"],
        method="auto" if method == _ALL else method,
        alphabet=alphabet(values),
        ambiguous=values["ambiguous"],
    )
    return asdict(options) | {"method": method, "threads": threads(values)}


SEARCH = Form(
    "search",
    ("pattern", "text"),
    (
        Field("max_edits", "Max edits", "Mismatches and gap letters in a hit.", placeholder="0"),
        Field("strand", "Strand", "Which strands are searched.", "forward", plain(STRANDS)),
        flag("all_ends", "All ends", "List every end within the limit, not only the local best."),
        Field(
            "method",
            "Method",
            "All but auto find exact occurrences only.",
            "auto",
            {"auto": "the fastest", **plain(EXACT_METHODS), _ALL: "each in turn, compared"},
        ),
        ALPHABET,
        AMBIGUITY,
        THREADS,
        LABEL,
    ),
    _search_parameters,
)


def _by_coverage(values: Values) -> bool:
    return values["measure"] == "coverage"


def _distances_parameters(values: Values) -> dict[str, Any]:
    return {
        "measure": values["measure"],
        "tree": values["tree"],
        "min_length": whole("Min length", values["min_length"]) if _by_coverage(values) else None,
        "alphabet": alphabet(values),
        "threads": threads(values),
    }


_MEASURES = {
    "edit": "the edit distance",
    "identity": "1 minus the identity of an alignment",
    "coverage": "1 minus the covered share; moves do not count",
}
_TREES = {"nj": "neighbour joining", "upgma": "average linkage", "none": "only the matrix"}

DISTANCES = Form(
    "distances",
    ("sequences",),
    (
        Field("measure", "Measure", "How far apart two records are.", "edit", _MEASURES),
        Field("min_length", "Min length", _MIN_LENGTH, placeholder="auto", applies=_by_coverage),
        Field("tree", "Tree", "How the tree is built from the matrix.", "nj", _TREES),
        ALPHABET,
        THREADS,
        LABEL,
    ),
    _distances_parameters,
)

FORMS = {form.kind: form for form in (ALIGN, COMPARE, COVER, SEARCH, DISTANCES)}
