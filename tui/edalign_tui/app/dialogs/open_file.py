"""Load a file: whole, a record or a region; with a VCF; or as a multiple alignment."""

from pathlib import Path
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input

from edalign.errors import OptionError
from edalign.formats.options import InputOptions
from edalign_tui.app.dialogs.base import Dialog
from edalign_tui.app.services.library import Entry
from edalign_tui.app.services.loading import load_file
from edalign_tui.app.services.workbench import Workbench
from edalign_tui.app.widgets.fields import Choice, FieldRow
from edalign_tui.app.widgets.path_input import PathInput
from edalign_tui.app.widgets.words import LineInput, Words

_AS_RECORDS, _AS_MSA = "records", "a multiple alignment"
_HINT = (
    "FASTA, FASTQ, GenBank, EMBL, plain text or an ED-string, compressed or not.\n"
    "Tab completes a path and ^o browses. Variants make an ED-string."
)


class OpenDialog(Dialog[Entry]):
    ACCEPT = "Load (enter)"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+o", "browse", "Browse")]

    def __init__(self, bench: Workbench) -> None:
        super().__init__("Open a file")
        self._bench = bench

    def compose_body(self) -> ComposeResult:
        yield Words(_HINT, classes="hint")
        yield FieldRow("File", PathInput(id="path"))
        yield FieldRow("Region", LineInput("", "all, or NAME, or NAME:START-END", "region"))
        yield FieldRow("Read as", Choice("", {_AS_RECORDS: "", _AS_MSA: ""}, _AS_RECORDS, "msa"))
        yield FieldRow("Variants", PathInput("", "none, or a VCF or BCF file", "vcf"))
        yield FieldRow("Samples", LineInput("", "all, or names with commas", "samples"))
        yield FieldRow("Min frequency", LineInput("", "any, or from 0 to 1", "min_af"))

    def _text(self, name: str) -> str | None:
        return self.query_one(f"#{name}", Input).value.strip() or None

    def action_browse(self) -> None:
        from edalign_tui.app.dialogs.browse import Browse

        field = self.focused if isinstance(self.focused, PathInput) else self.query_one(PathInput)

        def take(path: Path | None) -> None:
            if path is not None:
                field.value = str(path)
                field.focus().action_end()

        self.app.push_screen(Browse(), take)

    @on(Input.Submitted)
    def action_accept(self) -> None:
        if self._text("path"):
            self.attempt(self._load, "Reading…")
        else:
            self.action_browse()

    async def _load(self) -> None:
        if (path := self._text("path")) is None:
            raise OptionError("name a file")
        options = InputOptions(
            vcf=self._text("vcf"),
            region=self._text("region"),
            samples=self._text("samples"),
            min_af=InputOptions.table()["min_af"].parse(
                "Min frequency", self._text("min_af") or ""
            ),
            msa=self.query_one(Choice).value == _AS_MSA,
        )
        self.answer(await self._bench.library(lambda library: load_file(library, path, options)))
