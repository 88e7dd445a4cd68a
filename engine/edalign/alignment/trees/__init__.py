"""The survivor tree of Minolfi (2025), its four methods, and the comparison of methods."""
