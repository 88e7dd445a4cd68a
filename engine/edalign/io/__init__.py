"""One reader or writer for each format, to and from the types of the core."""
