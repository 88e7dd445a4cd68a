"""Records, alphabets and ED-strings."""
