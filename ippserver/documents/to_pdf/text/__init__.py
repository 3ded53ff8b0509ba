"""This package sets text as PDF.

`typesetting.py` sets a plain text, and `job_sheet.py` the banner, in monospace. `proportional.py` sets lines
for other code to draw. A text passes through these, in order:

- `charsets.py` decodes it.
- `lines.py` breaks it into the rows and pages of a `grid.py`. A line becomes `clusters.py`, which
  `paragraphs.py` wraps and gives their directions, asking `icu.py` if the script needs that.
- `rows.py` draws each row, from the glyphs that `shaping.py` makes with a font of `fonts.py`.
- `typeface.py` embeds one font that has those glyphs.
"""
