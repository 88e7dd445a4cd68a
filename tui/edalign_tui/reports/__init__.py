"""Runs and their metrics as tables: text, Markdown, CSV and LaTeX."""
