"""This package deals with the fonts that a PDF names. Only workers may use it: all of it blocks.

`reading.py` reads a font's dictionary: which character each code stands for, and how wide it is. For a font
that is not embedded, PDFium draws with another; `substitutes.py` helps it to choose. Where that loses text,
`missing.py` names the font in a warning.
"""
