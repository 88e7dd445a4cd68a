"""One screen for each kind of result."""
