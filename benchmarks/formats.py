"""Making an ED-string from a reference and its VCF."""

import subprocess
import sys
from collections.abc import Iterator

import edalign
from benchmarks.harness import Data, Row, agree, race, target


@target("F1")
def convert_vcf(data: Data) -> Iterator[Row]:
    reference, calls = data.path("vcf/vg/z.fa"), data.path("vcf/vg/z.vcf.gz")
    command = [sys.executable, "-m", "edalign_tui", "convert", reference, "--vcf", calls]
    library, process = race(
        {
            "edalign.read": lambda: next(edalign.read(reference, vcf=calls, notify=str)),
            "edalign convert": lambda: subprocess.run(command, capture_output=True, check=True),
        }
    )
    agree(str(library.result.sequence), process.result.stdout.decode().strip())
    work = "1 Mb with 28,998 variants to an ED-string, whole process"
    yield Row(work, f"{process}, {library}", process.seconds, "s", at_most=1)
