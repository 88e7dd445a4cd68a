"""The kernels of the way back agree with following each letter."""

from random import Random

import pytest

import edalign
from edalign.core.hits import Alignments
from edalign.core.paths import spell_cigars
from edalign.core.projection import Projection
from edalign.core.records.alphabets import reverse_complement
from tests.engine.core.slow_projection import project
from tests.engine.io.read.samples import load, random_calls, random_dna, vcf_text


def with_variants(rng, folder, name):
    letters = random_dna(rng, 60)
    calls = [f"{name} {pos} {ref} {alt}" for pos, ref, alt in random_calls(rng, letters, 10)]
    (folder / "calls.vcf").write_text(vcf_text(calls, contigs=[name]))
    return load(f">{name}\n{letters}\n", vcf=folder / "calls.vcf")[0]


def read_of(rng, target, circular):
    groups = enumerate(part for part in target.sequence.segments() if len(part) > 1)
    whole = target.spell(tuple((group, rng.randrange(len(part))) for group, part in groups))
    start = rng.randrange(len(whole) - 5)
    letters = (whole * (1 + circular))[start : start + rng.randrange(3, 40)]
    letters = "".join(
        rng.choice(["N", "R", "T", "", "AC"]) if rng.random() < 0.06 else one for one in letters
    )
    return rng.choice([str, reverse_complement])(letters) or "A"


@pytest.mark.parametrize("seed", range(30))
def test_rows_get_the_place_cigar_and_variants_of_their_letters(seed, tmp_path):
    rng, circular = Random(seed), seed % 3 == 0
    plain = edalign.Record("e", edalign.EDString.from_segments(["AC", ["GTT", "", "GATT"], "CAGG"]))
    targets = [with_variants(rng, tmp_path, "a"), plain, with_variants(rng, tmp_path, "b")]
    options = {"strand": "both", "alphabet": "dna", "ambiguous": "query", "circular": circular}
    alignments = [
        edalign.align(read_of(rng, target, circular), target, mode=mode, **options)
        for target in rng.choices(targets, k=8)
        for mode in ("infix", "local")
    ]
    projection = Projection(Alignments.of(alignments))
    columns, variants = projection.columns(), projection.variants()
    cigars = spell_cigars(columns["reference_operations"])
    for row, alignment in enumerate(alignments):
        assert variants[row] == ",".join(map(str, alignment.target.variants))
        wanted = project(alignment)
        assert bool(columns["on_reference"][row]) == bool(wanted)
        if wanted:
            place = columns["position"][row], columns["reference_end"][row]
            assert (*place, cigars[row], columns["edits"][row]) == wanted[1:]
