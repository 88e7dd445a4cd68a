"""The kinds of run. Each module here is one: it is named after its command, and has a `KIND`.

The module of a command of two words, such as `motifs scan`, has an underscore between them.
"""

import pkgutil
import shlex
from importlib import import_module
from typing import TYPE_CHECKING

from edalign import EdalignError
from edalign_tui.jobs.job import Input, Job, spell_flags

if TYPE_CHECKING:
    from edalign_tui.jobs.kind import Kind

KINDS = tuple(module.name.replace("_", " ") for module in pkgutil.iter_modules(__path__))
GROUPS = {"motifs": "Find a motif that sequences of DNA share, or scan a text for its sites."}
"""The help for the first word of each command of two."""
EXPERIMENT = "experiment"
"""The one kind whose parameters are not its own options, but a design for runs of another."""

LONGEST_LITERAL = 200


def load_kind(name: str) -> "Kind":
    if name not in KINDS:
        raise EdalignError(f"this edalign does not know runs of the kind {name!r}; upgrade it")
    return import_module(f"{__name__}.{module_name(name)}").KIND


def module_name(kind: str) -> str:
    return kind.replace(" ", "_")


def command_line(job: Job) -> str:
    """Return the command that does the same as `job`."""
    kind = load_kind(job.kind)
    flags = kind.flags(kind.defaults | job.parameters) | {"label": job.label or None}
    arguments = (_argument(role, given) for role, given in job.inputs.items())
    words = [shlex.quote(word) for word in spell_flags(flags)]  # Here, `map` is a kind.
    studied = [job.parameters["command"]] if job.kind == EXPERIMENT else []
    return " ".join(["edalign", job.kind, *studied, *arguments, *words])


def _argument(role: str, given: Input) -> str:
    if given.argument:
        return given.argument
    if given.count == 1 and len(given.records[0]) <= LONGEST_LITERAL:
        return shlex.quote(f"seq:{given.records[0].sequence}")
    return f"{role}.fa"
