"""This package recognises documents, and converts them to what an output takes.

When a document arrives, `compression.py` decompresses it, `formats.py` detects its format, inside `pjl.py`'s
wrapper if need be, and `acceptance.py` says whether the output may get it. When its Job is to be printed:

1. `output_profile.py` says what the output does itself and what is done here, and `raster_support.py` chooses
   the format to convert to.
2. `plan.py` decides which documents are sent as they are and which are converted. `task_options.py` turns the
   Job's attributes into the Conversions of `tasks.py`, on the Paper that `paper.py` and `own_size.py` choose.
3. `worker/` runs each Conversion in a process of its own, under limits. There `to_pdf/` makes a PDF of each
   document, `layout/` puts its pages on sheets, and `raster/` draws them for an output that takes no PDF.
4. `copies.py` repeats a raster's pages as they are sent.

Workers also count pages and draw previews (`preview.py`). Beyond detecting its format, the server's own
process never parses a document.
"""
