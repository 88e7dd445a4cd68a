"""Modal dialogs. Each asks for one thing and returns it."""
