"""Holds one function for each page or form. It takes a BrowserRequest and the variables of its path."""
