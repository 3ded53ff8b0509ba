"""This package changes Printers.

`service` does what an operator asks, such as to pause a Printer or set its attributes. `manager` does what
the configuration asks, at the start and at each reload, and gives each Printer its pool of outputs.
`settings` rebuilds a Printer's values when its configuration or its device has changed.
"""
