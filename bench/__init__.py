"""Measures this server beside cupsd. The method is in docs/benchmarks.md."""
