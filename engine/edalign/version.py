"""The version of the release."""

__version__ = "1.1.0"
