"""Pure functions from results to lines of styled text. Nothing here knows Textual."""
