"""Rough forecasts of whole jobs, from the sizes of their inputs."""

from collections.abc import Sequence
from dataclasses import replace

from edalign.alignment.estimate import Estimate, estimate
from edalign.alignment.options import METHODS, AlignOptions
from edalign.coverage.options import parse_sweep
from edalign.sequences.record import Record
from edalign_tui.jobs.align_options import to_options
from edalign_tui.jobs.job import Job

Records = Sequence[Record]

_SECONDS_PER_PAIR = 2e-4
# Letters a second, and bytes a letter of the source.
_COVERING = {"auto": (3e7, 16), "bpgraph": (3e6, 48)}
_SEARCHED_PER_SECOND = 2e8


def _letters(records: Records) -> int:
    return sum(map(len, records))


def _all_pairs(queries: Records, targets: Records, options: AlignOptions) -> Estimate:
    """Scale the largest pair's time by the share that it is of all cells."""
    query, target = max(queries, key=len), max(targets, key=len)
    seconds, peak_bytes = estimate(query, target, options)
    times = _letters(queries) * _letters(targets) / max(len(query) * len(target), 1)
    return Estimate(seconds * times + _SECONDS_PER_PAIR * len(queries) * len(targets), peak_bytes)


def _covering(source: int, target: int, method: str, lengths: int = 1) -> Estimate:
    letters_per_second, bytes_per_letter = _COVERING[method]
    return Estimate(
        (source + lengths * target) / letters_per_second, bytes_per_letter * source + target
    )


def estimate_job(job: Job) -> Estimate:
    inputs, parameters = [given.records for given in job.inputs.values()], job.parameters
    first, last = inputs[0], inputs[-1]
    match job.kind:
        case "align":
            return _all_pairs(first, last, to_options(parameters))
        case "compare":
            options = to_options(parameters)
            each = [_all_pairs(first, last, replace(options, method=name)) for name in METHODS]
            fitting = [one for one in each if one.peak_bytes <= options.budget]
            return Estimate(sum(s for s, _ in fitting), max(size for _, size in fitting))
        case "cover":
            sweep = parse_sweep(parameters["sweep"]) if parameters["sweep"] else ()
            return _covering(_letters(first), _letters(last), parameters["method"], 1 + len(sweep))
        case "search":
            words = len(first) + _letters(first) // 64
            return Estimate(words * _letters(last) / _SEARCHED_PER_SECOND, 2 * _letters(last))
        case _ if parameters["measure"] == "coverage":
            return _covering(max(map(len, first)), _letters(first), "auto", len(first))
    seconds, peak_bytes = _all_pairs(first, first, AlignOptions())
    return Estimate(seconds / 2, peak_bytes)
