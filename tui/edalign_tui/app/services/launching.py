"""The jobs that the app's forms and keys describe."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from string import digits
from typing import NamedTuple

from edalign import Alignment, Distances, EdalignError, OptionError, Record
from edalign.interface import (
    AlignOptions,
    Estimate,
    Example,
    Notify,
    Pattern,
    Span,
    Subproblem,
    detect_alphabet,
    format_size,
    parse_size,
    plural,
)
from edalign_tui.app.forms import FORMS, YES, Form, Values, form_of
from edalign_tui.app.services.library import Library, LibraryEntry
from edalign_tui.app.services.preferences import LET_60_FOLDER, recall, remember
from edalign_tui.jobs.align_options import to_parameters
from edalign_tui.jobs.arguments import file_name
from edalign_tui.jobs.job import Input, Job, Parameters
from edalign_tui.jobs.kind import Kind
from edalign_tui.jobs.kinds import EXPERIMENT, command_line, distances, load_kind
from edalign_tui.jobs.kinds.experiment.plans import READY_MADE
from edalign_tui.jobs.resuming import whole_job
from edalign_tui.jobs.roles import InputFlag, numbered_role, open_flagged


class Plan(NamedTuple):
    job: Job
    command: str
    estimate: Estimate | None
    warnings: list[str]
    remarks: list[str]


def make_plan(
    library: Library,
    form: Form,
    values: Values,
    entries: Sequence[LibraryEntry | None],
    added: Sequence[LibraryEntry] = (),
) -> Plan:
    """Return the job of a form, or raise the first thing that is wrong with it.

    `added` are the further inputs of a role that repeats.
    """
    kind = load_kind(form.kind)
    parameters, inputs, remarks = form.parameters(values), {}, []
    design = form.design(values)
    for role, entry in zip(() if design and design.seeded else form.roles, entries, strict=False):
        if parameters.get("from_matrix"):
            break
        if entry is None:
            raise OptionError(f"Choose the {role} first: go to its line and press Enter.")
        if kind.roles[role].one_record and entry.record_count > 1:
            raise OptionError(f"The {role} must be one record; press 2 to choose it.")
        inputs[role] = library.as_input(entry)
        if role != "pattern" and any(isinstance(one, Pattern) for one in inputs[role].records):
            raise OptionError(f"The {role} has classes or gaps, as only a search's pattern may.")
        if entry.needs_file:
            remarks = ["For the shell command, first export the sequences: 2, then e."]
        for index, more in enumerate(added, 1):
            inputs[numbered_role(role, index)] = library.as_input(more)
    inputs = _with_files(kind, inputs, parameters)
    job = Job(form.kind, inputs, parameters, values["label"].strip())
    if design:
        job = replace(job, kind=EXPERIMENT, parameters=design.to_parameters())
        remarks.insert(0, f"An experiment of {plural(len(design.trials()), 'run')}.")
        return Plan(job, command_line(job), None, [], remarks)
    estimate, warnings = kind.estimate(job), []
    if estimate and "max_memory" in parameters:
        if estimate.peak_bytes > (budget := parse_size(parameters["max_memory"])):
            remedy = "; auto stays inside it" if "method" in parameters else ""
            warnings.append(f"That is over the budget of {format_size(budget)}{remedy}.")
        if parameters.get("method") == "auto" and estimate.seconds > 1:
            remarks.insert(0, "Similar sequences take much less.")
    return Plan(job, command_line(job), estimate, warnings, remarks)


def _with_files(kind: Kind, loaded: dict[str, Input], parameters: Parameters) -> dict[str, Input]:
    """Add the inputs that flags name. An alignment is read again, since loading drops its gaps."""
    files: dict[str, str | list[str]] = {}
    for name, role in kind.roles.items():
        if name in loaded and role.is_aligned(parameters):
            paths = [given.path for given in loaded.values()]
            if not all(Path(path).is_file() for path in paths):
                raise OptionError("a multiple alignment is read from its file; open a whole file")
            files[name] = paths if role.repeats else paths[0]
    for name, option in kind.options.items():
        if isinstance(option, InputFlag) and parameters[name] == "-":
            raise OptionError("the app reads its keys from standard input; name a file instead")
    if files:
        return kind.open_inputs(parameters | files, lambda notice: None)
    return loaded | open_flagged(kind.options, parameters, lambda notice: None)


def example_job(library: Library, example: Example) -> Job:
    form = FORMS[example.command]
    values = form.values(dict(example.options))
    return make_plan(library, form, values, library.add_example(example)).job


def ready_made_job(name: str) -> Job:
    return Job(EXPERIMENT, {}, READY_MADE[name].design.checked().to_parameters(), name)


def load_into_form(library: Library, job: Job) -> tuple[str, list[LibraryEntry], Values]:
    """Return the form of a stored job, its inputs as loaded sequences, and its fields."""
    form, changes = form_of(job.kind, job.parameters)
    inputs, entries = whole_job(job, library.warn).inputs, []
    for role, given in inputs.items():
        flag, *words = shlex.split(given.argument) or [""]
        if role.rstrip(digits) in form.roles:
            records, file = given.all(), file_name(given.argument)
            origin = given.argument if file else ""
            entries.append(library.add(file or records[0].name, origin, records))
        elif flag.startswith("--"):  # The form has a line for this file.
            changes[flag.removeprefix("--").replace("-", "_")] = words[0]
        else:
            raise OptionError("this run has more inputs than its form; press r to run it again")
    return form.kind, entries, changes | {"label": job.label}


def viewing_job(library: Library, entry: LibraryEntry) -> Job:
    """Return the job that reads the file of `entry` as a multiple alignment."""
    form = FORMS["msa"]
    return make_plan(library, form, form.values({"aligned": YES}), [entry]).job


def reproduction_job(folder: str | None, warn: Notify) -> Job:
    """With None, use the folder that was last given. An empty text forgets that one."""

    def job_on(data: str) -> Job:
        return Job("reproduce", load_kind("reproduce").open_inputs({"data": data or None}, warn))

    if folder is None:
        try:
            return job_on(recall(LET_60_FOLDER, ""))
        except EdalignError as error:
            warn(f"the last let-60 folder is of no use: {error}")
            return job_on("")
    data = folder and str(Path(folder).expanduser().absolute())
    job = job_on(data)
    remember(LET_60_FOLDER, data)
    return job


def _input_of(record: Record, among: Input) -> Input:
    """Return one record of an input, with the argument that selects it if that is simple."""
    if among.count == 1:
        return Input([record], among.argument)
    words = shlex.split(among.argument)
    return Input([record], shlex.quote(f"{words[0]}:{record.name}") if len(words) == 1 else "")


def pair_job(records: Sequence[Record], options: AlignOptions, among: Sequence[Input]) -> Job:
    query, target = map(_input_of, records, among)
    return Job("align", {"query": query, "target": target}, to_parameters(options))


def alphabet_to_name(alphabet: str, records: Sequence[Record]) -> str | None:
    """Return a run's alphabet for a job on some of its records, unless they show it themselves."""
    return (
        None if detect_alphabet(*(record.letters for record in records)) == alphabet else alphabet
    )


def subproblem_job(result: Alignment, part: Subproblem, options: AlignOptions) -> Job:
    """A sub-problem is aligned globally: on the alternatives taken, and without any overhang."""
    if part.trivial:
        raise OptionError("a trivial sub-problem has only one path, so there is nothing to align")

    def piece(span: Span, start: int, end: int) -> Input:
        start, end = (min(max(place, span.start), span.end) for place in (start, end))
        turn = span.length * (span.crosses_origin and start >= span.length)
        part = replace(span, start=start - turn, end=end - turn)
        return Input([Record(f"{span.name}:{part.spell_range()}", part.letters)])

    inputs = {
        "query": piece(result.query, part.query_start, part.query_end),
        "target": piece(result.target, part.target_start, part.target_end),
    }
    alphabet = alphabet_to_name(result.alphabet, [one.records[0] for one in inputs.values()])
    corners = replace(options.as_for(result), mode="global", free_ends=None, alphabet=alphabet)
    return Job("align", inputs, to_parameters(replace(corners, circular=False)), "sub-problem")


def distance_pair_job(job: Job, result: Distances, pair: tuple[int, int]) -> Job:
    """Return the alignment or the covering behind one distance."""
    if distances.MATRIX in job.inputs or job.parameters.get("msa"):
        raise OptionError("this distance comes from no alignment of the pair, so none can open")
    inputs = list(job.inputs.values())
    if len(inputs) > 1:
        sides = [Input(list(inputs[index].records), inputs[index].argument) for index in pair]
    else:
        sides = [_input_of(inputs[0].records[index], inputs[0]) for index in pair]
    alphabet = alphabet_to_name(result.alphabet, [one for side in sides for one in side.records])
    if result.measure == "coverage":
        source, target = sides
        strand = job.parameters.get("strand") or "both"
        parameters = {
            "min_length": result.min_length,
            "alphabet": alphabet,
            "strand": strand,
        }
        return Job("cover", {"source": source, "target": target}, parameters)
    options = distances.to_options(job.parameters).align_options
    return pair_job([side.records[0] for side in sides], replace(options, alphabet=alphabet), sides)
