"""Holds one function for each IPP operation, by family. Each calls one action and encodes its result."""
