"""The options of an alignment as flags and as stored parameters, for every kind that aligns."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from edalign import Scoring
from edalign.interface import (
    PRESET,
    PRESETS,
    SCORE_NAMES,
    SCORING_OPTIONS,
    AlignOptions,
    compose_scoring,
    matrix_text,
)

ALIGN_OPTIONS = {name: AlignOptions.table()[name] for name in ("mode", "free_ends")}
ALIGN_OPTIONS |= SCORING_OPTIONS | AlignOptions.table()

PRESET_CHANGES = {
    name: replace(option, unset="" if name == "gap" else "the preset's")
    for name, option in SCORING_OPTIONS.items()
    if name not in ("preset", "convention")
}
"""The single scores, for a kind whose default preset is not that of `align`."""


def from_flags(values: Mapping[str, Any]) -> AlignOptions:
    scoring = compose_scoring(**{name: values.get(name) for name in SCORING_OPTIONS})
    return AlignOptions(scoring, **AlignOptions.pick(values))


def scoring_parameters(scoring: Scoring) -> dict[str, Any]:
    """A matrix file is kept as its text, so that a rerun needs no file."""
    parameters: dict[str, Any] = asdict(scoring) | {"matrix_file": None}
    if (given := scoring.matrix) is not None:
        parameters["matrix"] = matrix_text(given)
        if "\n" in parameters["matrix"] and "\n" not in given:
            parameters["matrix_file"] = given
    return parameters


def to_parameters(options: AlignOptions) -> dict[str, Any]:
    parameters = scoring_parameters(options.scoring)
    parameters |= {name: getattr(options, name) for name in AlignOptions.table()}
    if options.free_ends is None:
        parameters["mode"] = options.ends.mode
    return parameters


def to_scoring(parameters: dict[str, Any]) -> Scoring:
    return Scoring(**{name: parameters[name] for name in SCORE_NAMES if name in parameters})


def to_options(parameters: dict[str, Any]) -> AlignOptions:
    """Parameters that are missing take their defaults, and those of other things are left out."""
    others = AlignOptions.pick(parameters)
    if others.get("free_ends") is not None:
        others["mode"] = None
    return AlignOptions(to_scoring(parameters), **others)


def short_flags(flags: dict[str, Any], default: str = PRESET.unset) -> dict[str, Any]:
    """Return the flags that are not defaults as one would type them: a preset, one gap score."""
    scores = {name: flags.get(name, getattr(PRESETS[default], name)) for name in SCORE_NAMES}
    others = {name: value for name, value in flags.items() if name not in (*scores, "matrix_file")}
    for name, preset in PRESETS.items():
        if asdict(preset) == scores:
            return ({} if name == default else {"preset": name}) | others
    changed = {name: flags[name] for name in SCORE_NAMES if name in flags}
    if scores["matrix"] is not None:
        matrix = flags.get("matrix_file") or scores["matrix"]
        changed |= {"match": None, "mismatch": None, "matrix": matrix}
    if "gap_open" in changed and scores["gap_open"] == scores["gap_extend"]:
        changed |= {"gap": scores["gap_open"], "gap_open": None, "gap_extend": None}
    return changed | others
