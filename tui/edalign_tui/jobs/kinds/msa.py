"""Aligning many sequences together."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from edalign.core.options import INPUT, Option
from edalign.core.records.notices import Notify
from edalign.core.scoring import PRESET, compose_scoring, matrix_text
from edalign.errors import OptionError
from edalign.io.read.options import InputOptions
from edalign.tasks.align.estimate import Estimate
from edalign.tasks.msa.options import DEFAULTS, MultipleOptions
from edalign.tasks.msa.result import MultipleAlignment
from edalign.tasks.msa.writers import FORMATS
from edalign.text import plural
from edalign_tui.jobs.align_options import PRESET_CHANGES
from edalign_tui.jobs.inputs import file_of_rows, open_input, open_rows
from edalign_tui.jobs.job import Aside, Input, Job
from edalign_tui.jobs.kind import Context, Kind, Parameters, Role, Row

ROLE, ADDED = "sequences", "added"

_SECONDS_PER_LETTER, _BYTES_PER_CELL, _BYTES_PER_COLUMN = 5e-6, 4, 250

_PRESET = replace(PRESET, unset=f"{DEFAULTS['dna'].scoring} for DNA; blastp for proteins")


class MsaKind(Kind):
    """Align many sequences together, as a multiple alignment.

    This is the one command that is not exact: for more than two sequences, other rows may score
    more. It reports the sum-of-pairs score of the rows that it gives.
    """

    roles = {
        ROLE: Role("Two or more records; with --add or --aligned, an alignment.", metavar="FILE")
    }
    options = {
        "add": Option(
            str,
            None,
            "Put the sequences of this file into the alignment FILE, whose rows stay aligned.",
            reads_file=True,
            metavar="NEW",
            group=INPUT,
        ),
        "aligned": Option(
            bool, False, "Keep the columns of FILE, to score, view or convert it.", group=INPUT
        ),
        **{name: MultipleOptions.table()[name] for name in ("mode", "strand", "refine")},
        "preset": _PRESET,
        **PRESET_CHANGES,
        **MultipleOptions.table(),
    }
    formats = FORMATS
    reads_suffix = True

    def parameters(self, values: Mapping[str, Any]) -> Parameters:
        """A matrix file is kept as its text, so that a rerun needs no file."""
        checked = super().parameters(values)
        if checked["aligned"] and not checked["add"] and (checked["refine"] or checked["strand"]):
            raise OptionError("--aligned keeps the rows as they are; give no --refine or --strand")
        if checked["matrix"] and (checked["match"], checked["mismatch"]) != (None, None):
            raise OptionError(
                "a matrix replaces the match and mismatch scores; give one or the other"
            )
        return checked | {"matrix_text": checked["matrix"] and matrix_text(checked["matrix"])}

    def flags(self, parameters: Parameters) -> dict[str, Any]:
        """The input that is added spells its own flag."""
        return super().flags(parameters) | {"add": None, "matrix_text": None}

    def open_inputs(self, values: Mapping[str, Any], notify: Notify) -> dict[str, Input]:
        if not (values["add"] or values["aligned"]):
            return super().open_inputs(values, notify)
        options = InputOptions(**InputOptions.pick(values))
        rows = open_rows(values[ROLE], options, notify)
        if not values["add"]:
            return {ROLE: rows}
        added = open_input(values["add"], options, ADDED, notify)
        added.argument = f"--add {added.argument}"
        added.all()
        return {ROLE: rows, ADDED: added}

    def complete_inputs(self, inputs: dict[str, Input], parameters: Parameters) -> dict[str, Input]:
        if not (parameters["add"] or parameters["aligned"]):
            return inputs
        path = file_of_rows(inputs[ROLE])
        if parameters["add"] == "-":
            raise OptionError("the app reads its keys from standard input; name a file instead")
        return self.open_inputs(parameters | {ROLE: path}, lambda notice: None)

    def estimate(self, job: Job) -> Estimate:
        """For related sequences, whose alignment is about twice as wide as the longest."""
        lengths = [len(record) for given in job.inputs.values() for record in given.records]
        peak_bytes = (_BYTES_PER_CELL * len(lengths) + _BYTES_PER_COLUMN) * 2 * max(lengths)
        return Estimate(_SECONDS_PER_LETTER * sum(lengths), peak_bytes)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.tasks.msa.api import align_family

        parameters, old, new = self.defaults | job.parameters, [], job.inputs[ROLE].all()
        if ADDED in job.inputs or parameters["aligned"]:
            old, new = new, job.inputs[ADDED].all() if ADDED in job.inputs else []
        scores = {name: parameters[name] for name in PRESET_CHANGES}
        scores["matrix"] = parameters["matrix_text"]
        # Only a matrix that was asked for says anything about the alphabet.
        asked = compose_scoring(parameters["preset"], matrix=scores["matrix"])
        options = MultipleOptions(asked, **MultipleOptions.pick(parameters))
        options = options.settled([*old, *new], context.notify)
        base = parameters["preset"] or DEFAULTS[str(options.alphabet)].scoring
        options = replace(options, scoring=compose_scoring(base, **scores), threads=context.threads)
        alignment = align_family(old, new, options, context.monitor, context.notify)
        context.notify(Aside(alignment.describe()))
        return [Row(alignment)]

    def rebuild(
        self, data: dict[str, Any], sources: tuple[int, ...], job: Job
    ) -> MultipleAlignment:
        return MultipleAlignment.from_dict(data)

    def headline(self, data: dict[str, Any], count: int) -> str:
        return f"{plural(len(data['rows']), 'row')}, score {data['score']}"


KIND = MsaKind()
