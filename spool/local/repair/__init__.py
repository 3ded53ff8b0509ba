"""Finds damage in the database at a start, and salvages what can still be read.

`detect` checks the database's structure and compares its counters with the watermarks. If either is wrong,
`salvage` copies each row that matches its checksum into a new database, and keeps the old one in `damaged/`.
It gets the rows from `sqlite_pages`, which parses the file itself, since SQLite gives up at a bad page.
"""
