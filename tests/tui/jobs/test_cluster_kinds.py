"""The kinds of run on a real Dask cluster, on the loopback interface."""

import pytest

from tests.tui.commands import dna, edalign, essence, write_fasta
from tests.tui.jobs.test_cluster import dask  # noqa: F401


@pytest.mark.parametrize(
    "command",
    [
        ["cover", dna(400)],
        ["cover", "--sweep", "8:10", dna(400)],
        ["distances", "--measure", "coverage"],
        ["distances"],
    ],
    ids=["cover", "sweep", "coverage distances", "edit distances"],
)
def test_a_cluster_gives_the_local_results(dask, command, tmp_path):  # noqa: F811
    records = write_fasta(tmp_path / "genes.fa", [dna(400)[9 * n :] + dna(40, n) for n in range(8)])
    local = edalign(*command, records, "-f", "json")
    remote = edalign(*command, records, "-f", "json", "--scheduler", dask[0])
    assert essence(remote.lines) == essence(local.lines) != []


def test_a_cluster_maps_and_zips_every_read(dask, tmp_path):  # noqa: F811
    genome = dna(3000)
    reads = write_fasta(tmp_path / "reads.fa", [genome[9 * n :][:80] for n in range(300)])
    for command in ["map", reads, genome], ["align", reads, reads, "--pairing", "zip"]:
        local = edalign(*command, "-f", "paf")
        remote = edalign(*command, "-f", "paf", "--scheduler", dask[0])
        assert (remote.status, remote.out, local.out.count("\n")) == (0, local.out, 300)
