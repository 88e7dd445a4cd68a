"""The few types that everything shares: sequences, graphs, paths, hits and scores."""
