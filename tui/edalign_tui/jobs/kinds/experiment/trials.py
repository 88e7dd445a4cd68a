"""Running an experiment's trials. Whatever goes wrong in one is its result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from time import perf_counter

from edalign import Cancelled, MemoryBudgetError, Progress
from edalign.interface import COMPILING, HINT, Monitor, Stopwatch, describe_error, plural
from edalign_storage.metrics import Metrics, add_up
from edalign_storage.runs import FAILED
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.kinds import EXPERIMENT
from edalign_tui.jobs.kinds.experiment.design import Design, Point
from edalign_tui.reports.experiment import Trial

OVER_TIME, OVER_MEMORY = "over time", "over memory"

_LONGEST_WARM_UP = 5.0
_UNDISTURBED_SECONDS = 1.0
"""A report may write to the history, which would show in the time of a short trial."""


@dataclass
class _Supervisor:
    """Stands between a trial and the experiment's monitor, and stops the trial at its limit."""

    outer: Monitor
    place: Progress
    limit: float
    watch: Stopwatch
    started: float = field(default_factory=perf_counter)

    @property
    def seconds(self) -> float:
        return perf_counter() - self.started - self.watch.compile_seconds

    def report(self, progress: Progress) -> None:
        if self.outer.callback and progress.stage == COMPILING:
            self.outer.callback(progress)
        elif self.outer.callback and self.seconds > _UNDISTURBED_SECONDS:
            self.outer.callback(replace(self.place, nodes=progress.nodes))

    def is_set(self) -> bool:
        return self.seconds > self.limit or bool(self.outer.cancel and self.outer.cancel.is_set())


class TrialRunner:
    def __init__(self, design: Design, inputs: Mapping[str, Input], context: Context) -> None:
        self._design, self._inputs, self._context = design, inputs, context
        self._notices: set[str] = set()

    def __iter__(self) -> Iterator[Trial]:
        """Yield the trials that are still to do. A point that went wrong is not tried again."""
        for given in self._inputs.values():
            given.sequences()
        trials, context = self._design.trials(), self._context
        context.rows_expected = len(trials)
        stopped: dict[str, Trial] = {}
        for done, (point, repeat) in enumerate(trials[context.rows_done :], context.rows_done):
            context.monitor.report(EXPERIMENT, done, len(trials))
            place = Progress(EXPERIMENT, done, len(trials))
            trial = stopped.get(repr(point)) or self._attempt(point, place)
            if trial.error:
                stopped[repr(point)] = trial
            yield replace(trial, repeat=repeat)

    def _attempt(self, point: Point, place: Progress) -> Trial:
        """A method's first call also imports and loads it, so a short one is made again."""
        watch = Stopwatch(Monitor())
        trial = self._supervise(point, place, watch)
        if watch.compile_seconds and watch.seconds < _LONGEST_WARM_UP:
            return self._supervise(point, place, Stopwatch(Monitor()))
        return trial

    def _supervise(self, point: Point, place: Progress, watch: Stopwatch) -> Trial:
        outer, limit = self._context.monitor, self._design.time_limit or inf
        try:
            job = self._design.job_at(point, self._inputs)
            supervisor = _Supervisor(outer, place, limit, watch)
            watch.monitor = Monitor(supervisor.report, supervisor)
            with watch:
                return self._measure(point, job, watch.monitor)
        except Cancelled:
            outer.check()
            return Trial(point, status=OVER_TIME, error=f"stopped after {limit:g} s")
        except (MemoryBudgetError, MemoryError) as error:
            return Trial(point, status=OVER_MEMORY, error=describe_error(error))
        except BrokenPipeError:
            raise
        except Exception as error:
            return Trial(point, status=FAILED, error=describe_error(error))

    def _measure(self, point: Point, job: Job, monitor: Monitor) -> Trial:
        kind, trial = self._design.kind, Trial(point)
        context = Context(monitor, self._notify_once, job.parameters.get("threads") or 1)
        totals: dict[str, Metrics] = {}
        count, errors = 0, []
        for row in kind.execute(job, context):
            count += row.size
            if row.error is not None:
                errors.append(row.error)
                continue
            digest = kind.digest(row.data, count)
            trial.measures = dict(digest.measures) if count == 1 else {}
            add_up(totals, digest.metrics, row.size)
        if errors:
            error = f"{len(errors):,} of {plural(count, 'result')} failed: {errors[0]}"
            return Trial(point, status=FAILED, error=error)
        trial.measures |= kind.digest(context.summary, count).measures if context.summary else {}
        trial.metrics = list(totals.values()) or [Metrics(job.parameters.get("method") or "", 0)]
        return trial

    def _notify_once(self, notice: str) -> None:
        """Hints are about one result, and most would come again at every point."""
        if notice not in self._notices and not notice.startswith(HINT):
            self._notices.add(notice)
            self._context.notify(notice)
