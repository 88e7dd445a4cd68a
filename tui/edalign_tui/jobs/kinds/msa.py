"""Aligning many sequences together."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from edalign import MultipleAlignment, OptionError
from edalign.interface import (
    INPUT,
    MSA_DEFAULTS,
    MSA_FORMATS,
    PRESET,
    Estimate,
    MultipleOptions,
    Notify,
    Option,
    compose_scoring,
    matrix_text,
    plural,
)
from edalign_storage.metrics import Metrics
from edalign_tui.jobs.align_options import PRESET_CHANGES
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Aside, Input, Job, Parameters, Values
from edalign_tui.jobs.kind import Digest, Kind
from edalign_tui.jobs.roles import InputFlag, Role
from edalign_tui.jobs.rows import Row

ROLE, ADDED = "sequences", "added"

_PRESET = replace(PRESET, unset=f"{MSA_DEFAULTS['dna'].scoring} for DNA; blastp for proteins")


class MsaKind(Kind):
    """Align many sequences together, as a multiple alignment.

    This is the one command that is not exact: for more than two sequences, other rows may score
    more. It reports the sum-of-pairs score of the rows that it gives.
    """

    roles = {
        ROLE: Role(
            "Two or more records; with --add or --aligned, an alignment.",
            metavar="FILE",
            aligned_with=("add", "aligned"),
        )
    }
    options = {
        "add": InputFlag(
            str,
            None,
            "Put the sequences of this file into the alignment FILE, whose rows stay aligned.",
            metavar="NEW",
            role=ADDED,
        ),
        "aligned": Option(
            bool, False, "Keep the columns of FILE, to score, view or convert it.", group=INPUT
        ),
        **{name: MultipleOptions.table()[name] for name in ("mode", "strand", "refine")},
        "preset": _PRESET,
        **PRESET_CHANGES,
        **MultipleOptions.table(),
    }
    formats = MSA_FORMATS
    result_type = MultipleAlignment
    reads_suffix = True

    def parameters(self, values: Values) -> Parameters:
        """A matrix file is kept as its text, so that a rerun needs no file."""
        checked = super().parameters(values)
        if checked["aligned"] and not checked["add"] and (checked["refine"] or checked["strand"]):
            raise OptionError("--aligned keeps the rows as they are; give no --refine or --strand")
        if checked["matrix"] and (checked["match"], checked["mismatch"]) != (None, None):
            raise OptionError(
                "a matrix replaces the match and mismatch scores; give one or the other"
            )
        return checked | {"matrix_text": checked["matrix"] and matrix_text(checked["matrix"])}

    def open_inputs(self, values: Values, notify: Notify) -> dict[str, Input]:
        inputs = super().open_inputs({**values, "add": values["add"] or None}, notify)
        if ADDED in inputs:
            inputs[ADDED].all()
        return inputs

    def estimate(self, job: Job) -> Estimate:
        return MultipleOptions.estimate(
            [one for given in job.inputs.values() for one in given.records]
        )

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import Sequences, align_family

        parameters, old, new = self.defaults | job.parameters, [], job.inputs[ROLE].all()
        if ADDED in job.inputs or parameters["aligned"]:
            old, new = new, job.inputs[ADDED].all() if ADDED in job.inputs else []
        scores = {name: parameters[name] for name in PRESET_CHANGES}
        scores["matrix"] = parameters["matrix_text"]
        # Only a matrix that was asked for says anything about the alphabet.
        asked = compose_scoring(parameters["preset"], matrix=scores["matrix"])
        options = MultipleOptions(asked, **MultipleOptions.pick(parameters))
        options = options.settled([*old, *new], context.notify)
        base = parameters["preset"] or MSA_DEFAULTS[str(options.alphabet)].scoring
        options = replace(options, scoring=compose_scoring(base, **scores), threads=context.threads)
        alignment = align_family(
            Sequences.of(old), Sequences.of(new), options, context.monitor, context.notify
        )
        context.notify(Aside(alignment.describe()))
        return [Row(alignment)]

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        headline = f"{plural(len(data['rows']), 'row')}, score {data['score']}"
        return Digest(headline, [Metrics.of(data)])


KIND = MsaKind()
