"""An experiment: the runs of another kind at every combination of some options, as one run.

Each row is one trial, so that a stopped or an extended experiment goes on after its last row.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from edalign.interface import plural
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Job, Parameters, Values
from edalign_tui.jobs.kind import Digest, Kind, Output
from edalign_tui.jobs.kinds.experiment.design import SETTINGS, Design, spell_vary
from edalign_tui.jobs.kinds.experiment.seeded import SIZES
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.charts import Chart
from edalign_tui.reports.experiment import Findings, Trial
from edalign_tui.reports.tables import TABLE_FORMATS


def findings_of(trials: Iterable[Trial], job: Job) -> Findings:
    design = Design(**job.parameters)
    size = next((name for name in design.vary if name in SIZES and design.seeded), None)
    return Findings(trials, design.vary, size, design.draw)


class ExperimentKind(Kind):
    """Run a command at every combination of some options, and tabulate and plot the results."""

    formats = TABLE_FORMATS
    result_type = Trial
    resumable = True
    has_one_result = True

    def parameters(self, values: Values) -> Parameters:
        """They are a design's fields, which `execute` checks."""
        return replace(Design("align"), **values).to_parameters()

    def flags(self, parameters: Parameters) -> dict[str, Any]:
        vary = {"vary": spell_vary(parameters["vary"]) or None}
        return vary | parameters["options"] | {name: parameters[name] for name in SETTINGS}

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign_tui.jobs.kinds.experiment.trials import TrialRunner

        design = Design(**job.parameters).checked()  # A matrix file may have gone since.
        for trial in TrialRunner(design, job.inputs, context):
            yield Row(trial, data=trial.to_dict() | {"command": design.command})

    def output(self, results: Iterator[Trial], format: str, job: Job) -> Output:
        return Output(self.formats[format], findings_of(results, job).report(format))

    def charts(self, results: list[Trial], job: Job) -> list[Chart]:
        return findings_of(results, job).charts()

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        varied = f" by {', '.join(data['point'])}" if data["point"] else ""
        metrics = [replace(one, curve=[]) for one in Trial.from_dict(data).metrics]
        return Digest(plural(count, f"{data['command']} run") + varied, metrics)


KIND = ExperimentKind()
