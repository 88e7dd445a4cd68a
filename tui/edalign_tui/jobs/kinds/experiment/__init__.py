"""An experiment: the runs of another kind at every combination of some options, as one run.

Each row is one trial, so that a stopped or an extended experiment goes on after its last row.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, TextIO

from edalign.text import plural
from edalign_storage.metrics import Metrics
from edalign_storage.runs import Run
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import Context, Kind, Parameters, Row
from edalign_tui.jobs.kinds.experiment.design import SETTINGS, Design, spell_vary
from edalign_tui.jobs.kinds.experiment.seeded import SIZES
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
    resumable = True
    has_one_result = True
    has_charts = True

    def parameters(self, values: Mapping[str, Any]) -> Parameters:
        return Design(**values).checked().to_parameters()

    @cached_property
    def defaults(self) -> Parameters:
        return Design("align").to_parameters()

    def subcommand(self, parameters: Parameters) -> list[str]:
        return [parameters["command"]]

    def flags(self, parameters: Parameters) -> dict[str, Any]:
        vary = {"vary": spell_vary(parameters["vary"]) or None}
        return vary | parameters["options"] | {name: parameters[name] for name in SETTINGS}

    def settings(self, parameters: Parameters) -> dict[str, Any]:
        """What it varies is in its headline, and would make a column too wide to read."""
        return parameters["options"]

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign_tui.jobs.kinds.experiment.trials import TrialRunner

        design = Design(**job.parameters).checked()  # A matrix file may have gone since.
        for trial in TrialRunner(design, job.inputs, context):
            yield Row(trial, data=trial.to_dict() | {"command": design.command})

    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Trial:
        return Trial.from_dict(data)

    def write(self, results: Iterator[Trial], format: str, out: TextIO, job: Job) -> None:
        findings_of(results, job).write(format, out)

    def whole_json(self, rows: Iterable[Row], job: Job, run: Run) -> Iterable[str]:
        table = findings_of((row.result for row in rows), job).table()
        return super().whole_json((Row(None, data=line) for line in table.rows), job, run)

    def charts(self, results: list[Trial], job: Job) -> list[Chart]:
        return findings_of(results, job).charts()

    def metrics(self, data: dict[str, Any]) -> list[Metrics]:
        return [replace(one, curve=[]) for one in Trial.from_dict(data).metrics]

    def headline(self, data: dict[str, Any], count: int) -> str:
        varied = f" by {', '.join(data['point'])}" if data["point"] else ""
        return plural(count, f"{data['command']} run") + varied


KIND = ExperimentKind()
