"""Parts of a record to align to, such as a circle laid out straight."""
