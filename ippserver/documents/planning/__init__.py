"""This package decides what is done to a Job's documents for one output. It opens none of them.

1. `output_profile.py` says what the output does itself and what is done here, and `raster_support.py` chooses
   the format to convert to. `acceptance.py` says whether the output may get a document at all.
2. `paper.py` chooses the Paper. For a label or a receipt, `own_size.py` first has a worker measure the pages.
3. `plan.py` decides which documents are sent as they are and which are converted. `task_options.py` turns the
   Job's attributes into the Conversions that workers run.
"""
