"""The bundled examples. Listing them loads no numpy; making their sequences does."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from edalign.examples.sequences import ExampleInputs


@dataclass(frozen=True)
class Example:
    """Inputs for `command`, with the options, by their Python names, that show them best."""

    name: str
    title: str
    about: str
    command: str
    options: tuple[tuple[str, str], ...] = ()

    def inputs(self) -> "ExampleInputs":
        from edalign.examples.sequences import MAKERS

        return MAKERS[self.name]()


EXAMPLES = (
    Example(
        "similar",
        "A similar pair",
        "2,000 seeded letters of DNA against a copy with about 6% edits.",
        "align",
    ),
    Example(
        "pangenome",
        "A read in an ED-string",
        "A seeded ED-string with 50 groups of alternatives, and a noisy read of one spelling.",
        "align",
        (("mode", "infix"),),
    ),
    Example(
        "clades",
        "Two ED-strings",
        "Two seeded clades. The alignment chooses among the alternatives of both.",
        "align",
    ),
    Example(
        "figure-3.2",
        "Thesis, Figure 3.2: pruning",
        "Minolfi's first worked example. Step through the tree as it grows and is pruned.",
        "align",
        (("method", "pruned"),),
    ),
    Example(
        "figure-3.6",
        "Thesis, Figure 3.6: sub-problems",
        "Only branch points are kept; the rest is aligned again. Three cells tie for the end: "
        "the thesis takes the first, and edalign the last.",
        "align",
        (("method", "branching"),),
    ),
    Example(
        "figure-4.3",
        "Thesis, Figure 4.3: an ED-string",
        "AAATTAGA against AAA{TTT,CC}AAATGGAAA, a target with one group.",
        "align",
        (("method", "branching"),),
    ),
    Example(
        "methods",
        "Every method on one pair",
        "The similar pair under all the methods: nodes, bytes and time, side by side.",
        "compare",
    ),
    Example(
        "rearranged",
        "A rearranged genome",
        "20 kb of seeded DNA with an inversion, a move, a duplication and a new stretch.",
        "cover",
        (("min_length", "20"), ("sweep", "6:32")),
    ),
    Example(
        "bpmatch",
        "BpMatch's worked covering",
        "Felicioli's example: 17 of 35 letters are covered, by 3 segments of at least 5.",
        "cover",
        (("min_length", "5"), ("alphabet", "text"), ("method", "bpgraph")),
    ),
    Example(
        "primer",
        "Primer sites",
        "A primer of 24 letters, planted with errors on both strands of a seeded plasmid.",
        "search",
        (("max_edits", "4"), ("strand", "both")),
    ),
    Example(
        "guide",
        "A guide and its off-targets",
        "A CRISPR guide in seeded DNA, where one allele makes a site and another breaks one.",
        "search",
        (("max_mismatches", "3"), ("pam", "NGG"), ("strand", "both")),
    ),
    Example(
        "plasmid",
        "A clone against its plasmid",
        "A seeded circle, and a clone that starts elsewhere. Press d for the differences.",
        "align",
        (("circular", "yes"), ("mode", "global"), ("preset", "blastn")),
    ),
    Example(
        "motif",
        "A planted motif",
        "A word of 10 letters, with one changed, in each of 12 seeded sequences. See its logo.",
        "motifs find",
        (("width", "10"),),
    ),
    Example(
        "reads",
        "Reads on a pangenome",
        "300 seeded reads of two haplotypes. See their pile-up and the alleles they take.",
        "map",
    ),
    Example(
        "rows",
        "A multiple alignment",
        "Nine seeded genes in three branches, aligned together.",
        "msa",
    ),
    Example(
        "family",
        "A gene family",
        "Nine seeded genes in three branches: their distances and their tree.",
        "distances",
    ),
)
