"""The occurrences of patterns in a text. (`edalign.search` is the function, hence this name.)"""
