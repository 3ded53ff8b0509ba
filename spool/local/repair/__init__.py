"""Finds damage in the database, and salvages what can be read."""
