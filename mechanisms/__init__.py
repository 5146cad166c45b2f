"""The .mod sources of the built-in catalogues, a folder each."""
