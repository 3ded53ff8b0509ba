"""What the configuration asks of the queue."""

from collections.abc import Mapping, Sequence
from ipaddress import IPv4Network, IPv6Network
from typing import NamedTuple

from ..backends.output import Output
from ..documents.output_profile import Bridge
from ..model.attributes.values import EMPTY, Attributes
from ..model.jobs.hold_periods import Period
from ..model.limits import Limits
from ..model.printers.printer import Policy
from ..model.printers.settings import Settings
from ..model.printers.settings_builder import Recipe


class PrinterPlan(NamedTuple):
    name: str
    recipe: Recipe
    outputs: Sequence[Output]  # several are a pool
    policy: Policy

    @property
    def key(self) -> str:
        return self.name.lower()

    def is_like(self, other: "PrinterPlan") -> bool:
        terms = [[output.terms for output in plan.outputs] for plan in (self, other)]
        return self._replace(outputs=()) == other._replace(outputs=()) and terms[0] == terms[1]

    def bridge(self, output: Output, devices: Mapping[str, Attributes]) -> Bridge:
        """Raises ValueError if the backend's `capabilities` are miswritten."""
        native = output.abilities(devices.get(output.shown, EMPTY))
        bridge = Bridge(native, archive=output.is_archive, keep_originals=output.keep_originals)
        return bridge if "media-supported" in native else bridge.declared(self.recipe.configured)

    def settings(self, devices: Mapping[str, Attributes]) -> tuple[Settings, set[str]]:
        """With the names of the configured values that the outputs cannot honour."""
        bridges = [self.bridge(output, devices) for output in self.outputs]
        ceilings: dict[str, Attributes] = {}
        for bridge in bridges:
            for format, ceiling in bridge.ceilings().items():
                ceilings[format] = ceilings.get(format, EMPTY) | ceiling
        return self.recipe.settings([bridge.offered() for bridge in bridges], ceilings)

    @property
    def destination(self) -> str:
        return " or ".join(output.shown for output in self.outputs)


class QueuePlan(NamedTuple):
    printers: Sequence[PrinterPlan]  # the first is the default
    limits: Limits
    periods: Mapping[str, Period]
    fetch_allow: Sequence[IPv4Network | IPv6Network] = ()
