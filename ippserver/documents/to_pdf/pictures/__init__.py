"""This package turns pictures into PDF.

`jpeg.py` and `png.py` check a picture, and `placing.py` puts it on a page.
"""
