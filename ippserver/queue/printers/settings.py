"""A Printer's three layers are laid over each other at a start, and whenever one of the lower two changes."""

import logging

from msgspec.structs import replace

from ...model.printers.printer import PrinterRecord
from ...model.printers.settings import Settings
from ..config import PrinterConfig

log = logging.getLogger("ippserver")


def resolve_settings(
    config: PrinterConfig, record: PrinterRecord, now: float
) -> tuple[PrinterRecord, Settings]:
    """Return a Printer's Settings and its updated record, and log the values that had to be dropped."""
    devices = {
        output.display_uri: record.devices[output.display_uri]
        for output in config.outputs
        if output.display_uri in record.devices
    }
    configured, unsupported = config.settings(devices)
    if unsupported and len(devices) == sum(output.can_be_asked for output in config.outputs):
        log.warning(
            "printer %s: its device cannot honour the configured %s",
            config.name,
            ", ".join(sorted(unsupported)),
        )
    settings, dropped = configured.restored(record.layers, record.configured.without(unsupported))
    if dropped:
        log.warning(
            "printer %s: a change to its configuration or device replaces what was set over IPP for %s",
            config.name,
            ", ".join(sorted(dropped)),
        )
    changed = replace(record, configured=config.builder.configured, layers=settings.layers, devices=devices)
    return record if changed == record else replace(changed, configured_at=now), settings
