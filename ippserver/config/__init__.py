"""The configuration comes from a TOML file, IPPSERVER_* variables and flags. Each overrides the one before.

`load.load` is the way in, and returns a `schema.Config`. It parses the file with `toml_file`, and asks a
`sections.Section` for each key. The Section looks in the `environment` first and then in its table, and has
a reader from `values` check what it finds. `printers` reads each [printers.NAME] table, and `outputs` that
table's `output` key. The first mistake raises ConfigError, which names its place and the likely fix.
"""
