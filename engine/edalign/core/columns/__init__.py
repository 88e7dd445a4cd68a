"""Arrays, strings and lists held as columns, with no object for each row."""
