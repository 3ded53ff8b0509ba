"""This package puts the pages of documents on sheets. Only workers may use it: all of it blocks.

`pipeline.py` runs a conversion. It opens each source as a PDF (`opening.py`) and measures its pages
(`boxes.py`). `imposition.py` decides which pages go on which side, and `geometry.py` where on that side. If
anything must change, the PDFs are joined (`joining.py`), their annotations become page content
(`../annotations/`), and `drawing.py` writes the sides. `rolls.py` cuts a roll to the length of each page.
`counting.py` only counts pages, and `measuring.py` only finds their size.
"""
