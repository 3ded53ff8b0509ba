"""This package holds the words that CUPS's users and programs know, and what they mean in IPP.

`options.py` is the table of the options of `lp -o`. `choices.py` has the choices of a PPD's options, and
`size_names.py` the names of paper sizes.
"""
