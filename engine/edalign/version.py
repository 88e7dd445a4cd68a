"""The version of the release."""

__version__ = "1.0.0"
