"""The everyday tasks, each with its command, as `edalign --help` lists them."""

TASKS = {
    "Align a pair": "align a.fa b.fa --preset blastn",
    "Place a gene": "align gene.fa genome.fa --mode infix --strand both",
    "Search proteins": "align p.fa db.fa --preset blastp --mode local -f blast6",
    "List mutations": "align sample.fa ref.gb --preset blastn -f vcf",
    "Check a plasmid": "align a.fa map.gb --circular --strand both -f differences",
    "Map reads": "map reads.fq ref.fa --vcf calls.vcf -o reads.bam",
    "Find primer sites": "search primer.fa ref.fa --max-mismatches 2 --strand both",
    "Find guide sites": "search guide.fa ref.fa --pam NGG --strand both",
    "Scan for a motif": "motifs scan factor.jaspar genome.fa",
    "Discover a motif": "motifs find promoters.fa --width 8",
    "Compare a draft": "cover known.fa draft.fa --total",
    "Align a family": "msa family.fa -o family.aln",
    "Build its tree": "distances family.aln --msa -f newick",
    "Try many settings": "experiment align a.fa b.fa --vary gap=-1,-2,-4",
    "See past runs": "runs list",
}
