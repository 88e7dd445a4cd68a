"""From the last letters of occurrences to hits, with their alignments and their alleles."""
