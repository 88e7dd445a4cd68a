"""These dialogs load sequences, export results and give help."""
