"""What a sequence argument of the command line means."""

import io
import os
import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from glob import glob
from itertools import pairwise, takewhile
from pathlib import PurePath

from edalign import InputError, Record
from edalign.interface import (
    InputOptions,
    Notify,
    OnError,
    Records,
    as_pattern,
    as_record,
    each_record,
    escape_controls,
    format_sequence,
    is_notation,
    quoted,
    read_parts,
    split_selection,
    suggest_file,
)

EXPLICIT = "seq:"

# A file's name could be almost any word, so only capitals, groups and lower-case DNA pass.
_LITERAL = re.compile(
    r"[A-Z]++\*?|[ACGTUN][-ACGTUN\s]*+|[ACGTUNacgtun]{4,}+|(?=.*?[][{}])[][{},|^A-Za-zεƐ*\s-]++"
    r"|[35]['\u2032\u2019][^./]++|[A-Z]++(?:(?:\[[A-Z/]++\]|\{[0-9,]++\})[A-Z]*+)++",
    re.DOTALL,
)
_DEFAULT_OPTIONS = InputOptions()


def expand(argument: str) -> list[str]:
    """Return the files that a pattern such as `*.ab1` matches, or else the argument itself."""
    is_pattern = "*" in argument and not (
        argument.startswith(EXPLICIT)
        or _LITERAL.fullmatch(argument)
        or split_selection(argument, _DEFAULT_OPTIONS)
    )
    return sorted(glob(argument) if is_pattern else []) or [argument]  # noqa: PTH207


def resolve(
    argument: str,
    options: InputOptions = _DEFAULT_OPTIONS,
    *,
    name: str = "sequence",
    notify: Notify | None = None,
    on_error: OnError | None = None,
) -> Iterator[Record]:
    """Return the records of a path, `-`, `FILE:NAME[:START-END]` or a sequence called `name`."""
    return each_record(resolve_parts(argument, options, name, notify, on_error))


def resolve_parts(
    argument: str, options: InputOptions, name: str, notify: Notify | None, on_error: OnError | None
) -> Iterator[Records]:
    """Do as `resolve` does, but yield many records at a time where the input is regular."""
    if not argument.startswith(EXPLICIT) and (file := split_selection(argument, options)):
        path, chosen = file
        return read_parts(path, replace(chosen, role=name), notify, on_error)
    text = argument.removeprefix(EXPLICIT)
    if replace(options, role=name).reads_patterns and _is_pattern(argument):
        return iter([as_pattern(text, name, options.alphabet, notify)])
    if not argument.startswith(EXPLICIT) and not _LITERAL.fullmatch(argument):
        raise _not_a_file(argument)
    if similar := _similar_file(argument):
        raise _not_a_file(argument, f" (did you mean {quoted(similar)}?)")
    record = as_record(text, name, options.alphabet, notify)
    if options == options.plain():
        return iter([record])
    # A region, a VCF or --msa applies to a file, so the sequence is read again as one.
    text = "" if record.sequence == "" else format_sequence(record.sequence)
    stream = io.BytesIO(f">{name}\n{text}\n".encode())
    stream.name = name
    return read_parts(stream, options, notify, on_error)


def file_name(argument: str) -> str:
    """Return the file that an input's argument names, with its region and variants, or nothing."""
    source, *flags = shlex.split(argument) or [""]
    if source.startswith(("-", EXPLICIT, "/dev/", "/proc/")) or _LITERAL.fullmatch(source):
        return ""
    if _is_pattern(source) and not os.path.lexists(source):
        return ""
    values = dict(pairwise(flags))
    region = f":{values['--region']}" if "--region" in values else ""
    variants = f" + {PurePath(values['--vcf']).name}" if "--vcf" in values else ""
    path, colon, selection = source.partition(":")
    others = len(list(takewhile(lambda word: not word.startswith("--"), flags)))
    more = f" and {others:,} more" if others else ""
    return PurePath(path).name + colon + selection + more + region + variants


def _is_pattern(argument: str) -> bool:
    """A name such as `primers(1).fa` is that of a missing file."""
    is_explicit = argument.startswith(EXPLICIT)
    return is_notation(argument.removeprefix(EXPLICIT)) and (
        is_explicit or not re.search(r"\.[a-z]{2}", argument)
    )


def _similar_file(word: str) -> str | None:
    """Return a file here that `word` names but for its case or ending, unless `word` is DNA."""
    if not word.isalpha() or not word.upper().strip("ACGTUN"):
        return None
    try:
        names = sorted(entry.name for entry in os.scandir() if entry.is_file())
    except OSError:
        return None
    return next((name for name in names if name.partition(".")[0].upper() == word), None)


def _not_a_file(argument: str, hint: str = "") -> InputError:
    if not argument:
        return InputError(
            f"a sequence argument is empty; name a file, or write {EXPLICIT} for none"
        )
    path = argument.partition(":")[0]
    remedy = "check the path"
    if not re.search(r"[./\\]", argument):
        remedy = f"to use these very letters, write {quoted(EXPLICIT + argument, 30)}"
    return InputError(
        f"no such file{hint or suggest_file(path)}; {remedy}", escape_controls(path[:200])
    )
