"""This package says which attributes exist, and which values each may have.

`values` is the container that everything passes around. `definitions` has one row for each attribute, and
`syntax` checks a value against that row. `matching` tells whether a Printer supports a value, and `validity`
whether the value may stand in a reply. `notation` reads and writes values as people spell them, with the
keywords in `enums`. `media`, `media_names` and `size_ranges` hold the special rules for paper, and `xri`
those for a Printer's URIs.
"""
