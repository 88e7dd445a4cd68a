"""What a release made public stays: `public_surface.json` may gain entries but never lose one."""

import inspect
import json
from functools import reduce
from pathlib import Path

import pytest

import edalign
from edalign_tui.cli.frame import COMMANDS, build
from tests.tui import commands

PINNED = json.loads(Path(__file__).with_name("public_surface.json").read_text())
FILES = {
    "ref.fa": ">chr1\nTTACGTAGGCAT\n",
    "calls.vcf": "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\nchr1\t5\trs2\tG\tA\t.\t.\t.\n",
    "one-bad.fq": "@a\nACGT\n+\nIIII\n@b\nAC{T\n+\nIIII\n@c\nACT\n+\nIII\n",
    "three.fa": ">a\nGATTACA\n>b\nGATTA\n>c\nGCTTACT\n",
}


def arguments_of(name):
    """Each argument as it is written: `*` marks keyword-only ones, and a plain default follows."""
    function = reduce(getattr, name.split("."), edalign)
    return [
        "*" * (one.kind is one.KEYWORD_ONLY)
        + one.name
        + ("" if one.default is one.empty else f"={one.default!r}")
        for one in inspect.signature(function).parameters.values()
    ]


def flags_of(command):
    parser = reduce(lambda group, word: group.commands[word], command.split(), build(*COMMANDS))
    return {flag: one for one in parser.params for flag in one.opts if flag.startswith("-")}


def write_files():
    for name, text in FILES.items():
        Path(name).write_text(text)


def keys_in(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_in(item, prefix)}
    if isinstance(value, dict):
        nested = (keys_in(item, f"{prefix}{key}.") for key, item in value.items())
        return {prefix + key for key in value}.union(*nested)
    return set()


def json_keys_of(command):
    write_files()
    if command.startswith("runs"):
        commands.edalign("align", "ACGT", "ACT", "--method", "branching")
    done = commands.edalign(*command.split(), "--format", "json")
    assert done.status == 0, done.err
    return keys_in(done.lines)


def samples():
    found = edalign.search("RAT", "SERRATURA")
    alignment = edalign.align("ACGT", "AC{G,}T")
    motif = edalign.find_motif(["GATTACA", "CATTAC"], width=4)
    scan = edalign.scan_motif(motif.motif, "GATTACA", p_value=0.01)
    return {
        "FoundMotif": motif,
        "FoundMotif.sites[0]": motif.sites[0],
        "Motif": motif.motif,
        "MotifScan": scan,
        "MotifScan.sites[0]": scan.sites[0],
        "Alignment": alignment,
        "Alignments": edalign.align_many("ACGT", ["ACT", "AGT"]),
        "Mappings": edalign.MapIndex("GATTACA").map("TTAC"),
        "Differences": edalign.differences(alignment),
        "Differences[0]": edalign.differences(edalign.align("ACGGT", "ACTGT"))[0],
        "Alignment.query": alignment.query,
        "Alignment.stats": alignment.stats,
        "Coverage": edalign.cover("GATTACA", "CCTGTAATCC", min_length=5),
        "TotalCoverage": edalign.cover_total("GATTACA", ["CCTGTAATCC", "TTACA"], min_length=5),
        "Search": found,
        "Hit": found.hits[0],
        "Distances": edalign.distances(["GATTACA", "GATTA"]),
        "MultipleAlignment": edalign.align_multiple(["GATTACA", "GATTA", "GATACA"]),
        "Record": alignment.target.record,
        "EDString": alignment.target.record.sequence,
        "Scoring": edalign.Scoring(),
        "Progress": edalign.Progress("scoring", 0, 1),
        "InputError": edalign.InputError("bad"),
    }


def test_every_public_name_is_pinned_and_there():
    assert sorted(edalign.__all__) == PINNED["names"]
    assert all(hasattr(edalign, name) for name in PINNED["names"])


@pytest.mark.parametrize("name", PINNED["arguments"])
def test_arguments_keep_their_names_places_and_defaults(name):
    now, pinned = arguments_of(name), PINNED["arguments"][name]
    positional = [argument for argument in pinned if not argument.startswith("*")]
    assert [argument for argument in now if not argument.startswith("*")][
        : len(positional)
    ] == positional
    assert set(pinned) <= set(now)
    assert all("=" in argument for argument in set(now) - set(pinned))


def test_results_keep_their_attributes():
    for name, sample in samples().items():
        assert [one for one in PINNED["attributes"][name] if not hasattr(sample, one)] == []


@pytest.mark.parametrize("command", PINNED["flags"])
def test_commands_keep_their_flags(command):
    assert set(PINNED["flags"][command]) <= set(flags_of(command))


@pytest.mark.parametrize("command", PINNED["choices"])
def test_flags_keep_their_choices(command):
    flags = flags_of(command)
    for flag, choices in PINNED["choices"][command].items():
        offered = [item.value for item in flags[flag].shell_complete(None, "")]
        assert set(choices) <= set(offered), flag


@pytest.mark.parametrize("command", PINNED["defaults"])
def test_flags_keep_their_defaults(command):
    flags, pinned = flags_of(command), PINNED["defaults"][command]
    assert {flag: flags[flag].default for flag in pinned} == pinned


@pytest.mark.parametrize("command", PINNED["statuses"])
def test_commands_keep_their_exit_statuses(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files()
    assert commands.edalign(*command.split()).status == PINNED["statuses"][command]


def test_an_interrupted_command_keeps_its_exit_status(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("edalign_tui.cli.running.write_rows", interrupt)
    assert commands.edalign("align", "A", "A").status == PINNED["interrupted"]


@pytest.mark.parametrize("command", PINNED["json"])
def test_json_keeps_its_keys(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(PINNED["json"][command]) <= json_keys_of(command)
