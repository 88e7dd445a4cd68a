"""The five sections of the app."""
