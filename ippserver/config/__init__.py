"""The configuration: a TOML file, IPPSERVER_* variables and flags, each beating the one before."""
