"""The options of an alignment as a job's parameters, and back."""

from dataclasses import asdict, fields
from typing import Any

from edalign.alignment.options import AlignOptions
from edalign.alignment.scoring import PRESETS, Scoring, matrix_text

_SCORES = tuple(field.name for field in fields(Scoring))
_OTHERS = tuple(field.name for field in fields(AlignOptions) if field.name != "scoring")


def to_parameters(options: AlignOptions) -> dict[str, Any]:
    """A matrix file is kept as its text, so that a rerun needs no file."""
    parameters: dict[str, Any] = asdict(options.scoring) | {"matrix_file": None}
    if (given := options.scoring.matrix) is not None:
        parameters["matrix"] = matrix_text(given)
        if "\n" in parameters["matrix"] and "\n" not in given:
            parameters["matrix_file"] = given
    parameters |= {name: getattr(options, name) for name in _OTHERS}
    if options.free_ends is None:
        parameters["mode"] = options.ends.mode
    return parameters


def to_options(parameters: dict[str, Any]) -> AlignOptions:
    """Parameters that are missing take their defaults, and those of other things are left out."""
    scoring = Scoring(**{name: parameters[name] for name in _SCORES if name in parameters})
    others = {name: parameters[name] for name in _OTHERS if name in parameters}
    if others.get("free_ends") is not None:
        others["mode"] = None
    return AlignOptions(scoring, **others)


DEFAULTS = to_parameters(AlignOptions())


def short_flags(flags: dict[str, Any]) -> dict[str, Any]:
    """Return flags that differ from `DEFAULTS` as one would type them: a preset, one gap score."""
    scores = {name: flags.get(name, DEFAULTS[name]) for name in _SCORES}
    others = {name: value for name, value in flags.items() if name not in (*scores, "matrix_file")}
    for name, preset in PRESETS.items():
        if asdict(preset) == scores:
            return ({} if preset == Scoring() else {"preset": name}) | others
    changed = {name: flags[name] for name in _SCORES if name in flags}
    if scores["matrix"] is not None:
        matrix = flags.get("matrix_file") or scores["matrix"]
        changed |= {"match": None, "mismatch": None, "matrix": matrix}
    if "gap_open" in changed and scores["gap_open"] == scores["gap_extend"]:
        changed |= {"gap": scores["gap_open"], "gap_open": None, "gap_extend": None}
    return changed | others
