"""This package holds `health` alone, at the path that Compose files name. The command line is in `cli`."""
