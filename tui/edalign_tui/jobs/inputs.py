"""Opening a sequence argument as a job's input."""

import os
import shlex
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from hashlib import file_digest
from pathlib import Path
from typing import Any

from edalign import InputError, OptionError
from edalign.interface import InputOptions, Notify, Sequences, read_rows, split_selection
from edalign_tui.jobs.arguments import expand, resolve_parts
from edalign_tui.jobs.job import Input, NoticeLog, spell_flags

_PIPE_HEAD = 64 << 10
_LONG_FILE = 32 << 20


def open_input(
    given: str | Sequence[str],
    options: InputOptions,
    name: str,
    notify: Notify,
    skip_bad: bool = False,
) -> Input:
    """Start to read an argument. With `skip_bad`, a bad record among good ones is only reported.

    Several arguments, or the files that a pattern matches, are read whole and make one input.
    """
    words = [given] if isinstance(given, str) else given
    arguments = [argument for word in words for argument in expand(word)]
    if len(arguments) == 1:
        return _open_one(arguments[0], options, name, notify, skip_bad)
    if options != options.plain():
        raise OptionError(f"a region, a VCF or --msa describes one file, not {len(arguments):,}")
    joined, parts = Input([], shlex.join(words)), []
    for argument in arguments:
        opened = _open_one(argument, options, name, notify, skip_bad)
        parts.append(opened.sequences())
        joined.notices += opened.notices
        joined.skipped += opened.skipped
    records = Sequences.join(parts)
    joined.records = records.records or records
    return joined


def _open_one(
    argument: str, options: InputOptions, name: str, notify: Notify, skip_bad: bool
) -> Input:
    settings = asdict(options)
    shared = asdict(options.plain())
    own = {name: value for name, value in settings.items() if value != shared[name]}
    opened = Input([], shlex.join([argument, *spell_flags(own)]))
    log = NoticeLog(opened.notices, notify)
    early: list[InputError] = []

    def skip(error: InputError) -> None:
        opened.skipped += 1
        if opened.records:
            log.add(f"skipped a record: {error}")
        elif len(early) <= NoticeLog.LIMIT:
            early.append(error)

    stream = resolve_parts(argument, options, name, log.add, skip if skip_bad else None)
    try:
        opened.start(stream, _PIPE_HEAD if argument == "-" else None, _is_long(argument, options))
    except InputError as error:
        raise (early[0] if early else error) from None
    if early and not opened.records:
        raise early[0]
    for bad in early:
        log.add(f"skipped a record: {bad}")
    if opened.rest is not None and argument != "-":
        # The run may be resumed from another folder.
        for key, option in InputOptions.table().items():
            if option.reads_file and settings[key] and os.path.lexists(settings[key]):
                settings[key] = str(Path(settings[key]).absolute())
        opened.source = {
            "argument": str(Path(argument).absolute()),
            "options": settings,
            "name": name,
            "skip_bad": skip_bad,
        }
    return opened


def _is_long(argument: str, options: InputOptions) -> bool:
    with suppress(OSError, ValueError):
        return options == options.plain() and Path(argument).stat().st_size > _LONG_FILE
    return False


def open_rows(path: str, options: InputOptions, notify: Notify) -> Input:
    """Read the rows of a multiple alignment, with their gaps."""
    rows = Input([], shlex.quote(path))
    rows.records = read_rows(path, options, NoticeLog(rows.notices, notify).add)
    return rows


def reopen_input(source: dict[str, Any], notify: Notify) -> Input:
    options = InputOptions(**source["options"])
    if "checksums" in source and source["checksums"] != file_checksums(source):
        raise InputError("it has changed since the run; start a new one", source["argument"])
    return open_input(source["argument"], options, source["name"], notify, source["skip_bad"])


def file_checksums(source: dict[str, Any]) -> dict[str, str]:
    """Return the SHA-256 of each regular file that an input is read from."""
    found = split_selection(source["argument"], InputOptions())
    checksums = {}
    for path in found and found[0], source["options"]["vcf"]:
        if path and Path(path).is_file():
            with Path(path).open("rb") as file:
                checksums[str(path)] = file_digest(file, "sha256").hexdigest()
    return checksums
