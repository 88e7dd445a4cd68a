"""These functions, which several widgets share, make lines of styled text without Textual."""
