"""The fills that look for one pattern, within a limit of edits, along a whole corpus."""
