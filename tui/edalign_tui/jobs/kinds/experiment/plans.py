"""Experiments that are written down: the ready-made ones, and those in TOML files."""

import os
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from edalign import InputError, OptionError
from edalign.interface import check_choice
from edalign_tui.jobs.kinds import load_kind
from edalign_tui.jobs.kinds.experiment.design import SETTINGS, Design, studied_kinds
from edalign_tui.jobs.roles import reading_options

_LARGEST_FILE = 1 << 20
_KEYS: dict[str, type] = {
    "command": str,
    "inputs": list,
    "label": str,
    "options": dict,
    "vary": dict,
    **dict.fromkeys(SETTINGS, object),
}
_TYPE_NAMES: dict[type, str] = {
    str: "a text in quotes",
    list: "a list in [brackets]",
    dict: "a [table]",
}


class ExperimentPlan(NamedTuple):
    """The design is not checked yet, since flags may still change it."""

    design: Design
    label: str = ""
    about: str = ""
    inputs: tuple[str, ...] = ()
    reading: dict[str, Any] = {}
    """The options that say how to read the inputs."""


_MINOLFI = ["matrix", "pruned", "compact", "branching", "bitpacked", "linear"]
READY_MADE = {
    "minolfi-length": ExperimentPlan(
        Design(
            "align",
            {"method": _MINOLFI, "length": [250, 500, 1000, 2000, 4000]},
            repeat=3,
            draw="nodes,seconds",
        ),
        about="Nodes and time of Minolfi's methods, against the length of a similar pair.",
    ),
    "minolfi-divergence": ExperimentPlan(
        Design(
            "align",
            {"method": _MINOLFI, "divergence": [0, 0.05, 0.1, 0.2, 0.4, 0.6]},
            {"length": 2000},
            repeat=3,
            draw="nodes,seconds",
        ),
        about="Nodes and time of Minolfi's methods, as a pair of 2,000 letters diverges.",
    ),
    "felicioli-coverage": ExperimentPlan(
        Design(
            "cover",
            {"min_length": ["4:32:2"]},
            {"method": "bpgraph", "length": 100_000, "divergence": 0.1},
            draw="coverage,case1,case2,inner",
        ),
        about="Felicioli's coverage and iterations, against the minimum length of a segment.",
    ),
    "felicioli-graph": ExperimentPlan(
        Design(
            "cover",
            {"length": [1000, 10_000, 100_000]},
            {"method": "bpgraph"},
            draw="cursor_curve,arc_curve,peak_cursors,lateral_arcs",
        ),
        about="The cursors and the lateral arcs of Felicioli's graph, as it is built.",
    ),
}


def read_plan(path: str) -> ExperimentPlan:
    """Read a TOML file. The files that it names are sought from its own folder."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise OptionError("it is too large to be the plan of an experiment")
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return _to_plan(tomllib.loads(content.decode(encoding)), Path(path).parent)
    except OSError as error:
        raise InputError(f"cannot be read: {str(error.strerror).lower()}", path) from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"this is not valid TOML: {error}", path) from None
    except OptionError as error:
        raise InputError(str(error), path) from None


def _to_plan(data: dict[str, Any], folder: Path) -> ExperimentPlan:
    data = _with_underscores(data)
    for key, value in data.items():
        if not isinstance(value, _KEYS[check_choice("key", key, _KEYS)]):
            raise OptionError(f"{key} must be {_TYPE_NAMES[_KEYS[key]]}")
    if "command" not in data:
        raise OptionError('say what to run, as in: command = "align"')
    kind = load_kind(check_choice("command", data["command"], studied_kinds()))
    declared = {**reading_options(kind.roles), **kind.options}

    def located(name: str, value: Any) -> Any:
        is_file = name in declared and declared[name].reads_file and isinstance(value, str)
        return _beside(folder, value) if is_file else value

    options = _with_underscores(data.get("options", {}))
    options = {name: located(name, value) for name, value in options.items()}
    reading = {name: options.pop(name) for name in reading_options(kind.roles) if name in options}
    vary = {
        name: [located(name, one) for one in (values if isinstance(values, list) else [values])]
        for name, values in _with_underscores(data.get("vary", {})).items()
    }
    return ExperimentPlan(
        Design(
            data["command"], vary, options, **{key: data[key] for key in SETTINGS if key in data}
        ),
        label=data.get("label", ""),
        inputs=tuple(_beside(folder, str(word)) for word in data.get("inputs", ())),
        reading=reading,
    )


def _with_underscores(table: dict[str, Any]) -> dict[str, Any]:
    return {name.replace("-", "_"): value for name, value in table.items()}


def _beside(folder: Path, word: str) -> str:
    """Leave alone what is no file there, such as a sequence or the name of a matrix."""
    return str(folder / word) if os.path.lexists(folder / word.partition(":")[0]) else word
