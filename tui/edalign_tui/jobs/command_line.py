"""The command line that does the same as a job."""

import shlex
from typing import Any

from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.kinds import load_kind

_LONGEST_LITERAL = 200


def command_line(job: Job) -> str:
    kind = load_kind(job.kind)
    flags = kind.flags(kind.defaults | job.parameters) | {"label": job.label or None}
    arguments = (_argument(role, given) for role, given in job.inputs.items())
    return " ".join(["edalign", job.kind, *arguments, *map(shlex.quote, spell_flags(flags))])


def spell_flags(options: dict[str, Any]) -> list[str]:
    """Return the words of `{"min_length": 5, "best": True}`. A list is joined with commas."""
    words = []
    for name, value in options.items():
        if value is not None and value is not False:
            words.append("--" + name.replace("_", "-"))
            if isinstance(value, list | tuple):
                words.append(",".join(map(str, value)))
            elif value is not True:
                words.append(str(value))
    return words


def _argument(role: str, given: Input) -> str:
    if given.argument:
        return given.argument
    if given.count == 1 and len(given.records[0]) <= _LONGEST_LITERAL:
        return shlex.quote(f"seq:{given.records[0].sequence}")
    return f"{role}.fa"
