"""The everyday tasks, each with its command, as `edalign --help` lists them."""

TASKS = {
    "Align two sequences": "align a.fa b.fa --preset blastn",
    "Find a gene in a genome": "align gene.fa genome.fa --mode infix",
    "Search proteins": "align p.faa db.faa --preset blastp --max-targets 5",
    "List a sample's mutations": "align sample.fa ref.gb --preset blastn -f vcf",
    "Check a plasmid clone": "align clone.fa map.gb --circular -f differences",
    "Map reads": "map reads.fq ref.fa --vcf calls.vcf -o reads.bam",
    "Find a primer's sites": "search primer.fa genome.fa --max-mismatches 2",
    "Find a guide's sites": "search guide.fa genome.fa --pam NGG",
    "Find binding sites": "motifs scan factor.jaspar genome.fa",
    "Discover a motif": "motifs find promoters.fa --width 8",
    "Compare a draft genome": "cover known.fa draft.fa --total",
    "Align a family": "msa family.fa -o family.aln",
    "Build its tree": "distances family.aln --msa -f newick",
    "Try many settings": "experiment align a.fa b.fa --vary gap=-1,-2,-4",
    "See past runs": "runs list",
}
