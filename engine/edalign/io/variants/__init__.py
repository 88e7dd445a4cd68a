"""A reference with its variants, or a multiple alignment, as an ED-string, and the way back."""
