"""The differences of queries from their reference, as a list and as VCF."""
