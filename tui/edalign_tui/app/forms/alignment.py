"""The forms of `align` and `compare`."""

from dataclasses import replace
from typing import Any

from edalign.alignment.options import (
    DEFAULT_MEMORY,
    END_NAMES,
    MODES,
    STRANDS,
    TIES,
    WORD_BITS,
    AlignOptions,
    Ends,
)
from edalign.alignment.scoring import PRESETS, Scoring
from edalign.errors import OptionError
from edalign_tui.app.forms import values as common
from edalign_tui.app.forms.values import YES, Field, Form, Values, flag, number, plain, whole
from edalign_tui.jobs.align_options import to_parameters

CUSTOM = "custom"
FREE, FIXED = "free", "fixed"

METHODS = {
    "auto": "the fastest, inside the memory budget",
    "matrix": "every cell: the reference",
    "pruned": "the frontier and its ancestors",
    "compact": "only branch points and turns",
    "branching": "only branch points, with sub-problems",
    "bitpacked": "branch points, with the moves in bit masks",
    "linear": "two rows and a midpoint, recursively",
}
_MODES = {
    "semiglobal": "all four ends are free",
    "global": "from end to end",
    "infix": "the whole query, anywhere in the target",
    "local": "the best part of each",
    CUSTOM: "choose each end",
}
_SCORES = {
    "match": "Match",
    "mismatch": "Mismatch",
    "gap_open": "Gap open",
    "gap_extend": "Gap extend",
}
_GAPS = "A gap of k letters scores open + (k - 1) × extend."


def ends_of(values: Values) -> Ends:
    return MODES.get(values["mode"]) or Ends(*(values[name] == FREE for name in END_NAMES))


def _preset_values(name: str) -> Values:
    scoring = PRESETS[name]
    return {key: str(getattr(scoring, key)) for key in _SCORES} | {"matrix": scoring.matrix or ""}


def _follow(values: Values, changed: str) -> Values:
    if changed == "preset" and values["preset"] != CUSTOM:
        return _preset_values(values["preset"])
    if changed in (*_SCORES, "matrix"):
        same = (name for name in PRESETS if _preset_values(name).items() <= values.items())
        return {"preset": next(same, CUSTOM)}
    if changed == "mode":
        ends = zip(END_NAMES, ends_of(values), strict=False)
        return {name: FREE if free else FIXED for name, free in ends}
    return {}


def _scoring(values: Values) -> Scoring:
    scores = {name: number(label, values[name]) for name, label in _SCORES.items()}
    for name in (name for name, score in scores.items() if score is None):
        raise OptionError(f"{_SCORES[name]} needs a score")
    return Scoring(**scores, matrix=values["matrix"].strip() or None)  # type: ignore[arg-type]


def options_of(values: Values) -> AlignOptions:
    method, mode = values.get("method"), ends_of(values).mode
    return AlignOptions(
        _scoring(values),
        mode=mode if mode in MODES else None,
        free_ends=None if mode in MODES else mode,
        method=method or "auto",
        strand=values["strand"],
        ties=values["ties"],
        alphabet=common.alphabet(values),
        ambiguous=values["ambiguous"],
        max_memory=values["max_memory"].strip() or DEFAULT_MEMORY,
        threads=common.threads(values),
        score_only=values.get("score_only") == YES,
        word_bits=int(values["word_bits"]) if _packs_bits(values) else 64,
        max_subproblem=whole("Sub-problem", values["max_subproblem"]) if _cuts(values) else None,
    )


def _align_parameters(values: Values) -> dict[str, Any]:
    top = whole("Top", values["top"]) if _has_top(values) else None
    return to_parameters(options_of(values)) | {"top": top, "best": values["best"] == YES}


def _packs_bits(values: Values) -> bool:
    return values.get("method") in (None, "bitpacked")


def _cuts(values: Values) -> bool:
    return values.get("method") in (None, "branching")


def _has_top(values: Values) -> bool:
    return values["mode"] in ("infix", "local")


def _end(name: str) -> Field:
    return Field(
        name,
        " " + name.replace("-", " "),
        "Letters that overhang at a free end cost nothing.",
        FREE,
        plain((FREE, FIXED)),
        applies=lambda values: values["mode"] == CUSTOM,
    )


def _by_identity(values: Values) -> bool:
    return not values["matrix"].strip()


_PRESETS = {name: str(scoring) for name, scoring in PRESETS.items()} | {CUSTOM: "your own scores"}
_PROBLEM = (
    Field("mode", "Mode", "Which ends may overhang for free.", "semiglobal", _MODES),
    *map(_end, END_NAMES),
    Field("preset", "Preset", "Fills in the scores below.", "thesis", _PRESETS),
    Field("match", " match", "Scores add up; decimals are exact.", "1", applies=_by_identity),
    Field("mismatch", " mismatch", "Usually negative.", "-1", applies=_by_identity),
    Field("gap_open", " gap open", _GAPS, "-1"),
    Field("gap_extend", " gap extend", _GAPS, "-1"),
    Field("matrix", " matrix", "BLOSUM62, PAM250, NUC.4.4, … or an NCBI file.", placeholder="none"),
    Field("strand", "Strand", "Which strands of the query are tried.", "forward", plain(STRANDS)),
)
_METHOD = Field("method", "Method", "All give the same alignment.", "auto", METHODS)
_TUNING = (
    Field(
        "word_bits",
        "Word bits",
        "The size of the masks of bitpacked.",
        "64",
        plain(map(str, WORD_BITS)),
        applies=_packs_bits,
    ),
    Field(
        "max_subproblem",
        "Sub-problem",
        "The most steps that a sub-problem of branching may span.",
        placeholder="no limit",
        applies=_cuts,
    ),
    Field("max_memory", "Memory", "The budget, such as 16M or 2G.", placeholder=DEFAULT_MEMORY),
    common.THREADS,
    Field("ties", "Ties", "Which of several best alignments is given.", "thesis", plain(TIES)),
    common.ALPHABET,
    common.AMBIGUITY,
)
_BATCH = (
    Field("top", "Top", "The best N that do not overlap.", placeholder="1", applies=_has_top),
    flag("best", "Best only", "Keep only each query's best target."),
    flag("score_only", "Score only", "Skip the traceback."),
)

ALIGN = Form(
    "align",
    ("query", "target"),
    (*_PROBLEM, _METHOD, *_TUNING, *_BATCH, common.LABEL),
    _align_parameters,
    _follow,
)
COMPARE = replace(
    ALIGN,
    kind="compare",
    fields=(*_PROBLEM, *_TUNING, common.LABEL),
    parameters=lambda values: to_parameters(options_of(values)),
)
