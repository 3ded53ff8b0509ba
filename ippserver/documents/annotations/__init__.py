"""This package makes a PDF's printed annotations and form fields a part of their pages (ISO 32000-1, 12.5).

Only workers may use it: all of it blocks.

`flattening.py` goes through the annotations (`annotation.py`) and puts each one's appearance on its page.
Where there is none, it is drawn on a `canvas.py`, in the places and sizes that Poppler uses: markup by
`markup.py`, `lines.py` and `icons.py`, and form fields (`fields.py`) by `widgets.py`. A field's own
appearance may be out of date, and `staleness.py` decides that. `lettering.py` sets the text of all of them.
"""

from .flattening import flatten, form_warnings, marks_paper

__all__ = ["flatten", "form_warnings", "marks_paper"]
