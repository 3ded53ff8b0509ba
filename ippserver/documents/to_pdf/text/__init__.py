"""This package sets plain text as PDF.

`typesetting.py` decodes a text (`charsets.py`), breaks it into rows and pages (`lines.py`), and embeds a font
(`typeface.py`) made from the glyphs that `fonts.py` finds. `job_sheet.py` sets the banner in that way too.
"""
