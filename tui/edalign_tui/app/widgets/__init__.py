"""Each widget shows what it is given, and reports by messages."""
