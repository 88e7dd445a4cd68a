"""The classic methods of exact search, which count their comparisons."""
