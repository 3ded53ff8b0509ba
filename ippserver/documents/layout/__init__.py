"""Puts the pages of documents on sheets. For worker processes only: all of it blocks."""
