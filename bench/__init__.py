"""This package measures this server beside cupsd. The method is in docs/internals/benchmarks.md."""
