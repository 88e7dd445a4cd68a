"""Aligning a block of pairs with no Python between them. docs/blocks.md gives the design."""
