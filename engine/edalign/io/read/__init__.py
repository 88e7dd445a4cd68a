"""Reading files: streams, the detection of a format, and one parser for each format."""
