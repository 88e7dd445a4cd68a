"""Making the graph of an ED-string, and following its links and groups."""
