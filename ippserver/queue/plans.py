"""What the configuration asks of the queue."""

from collections.abc import Mapping, Sequence
from ipaddress import IPv4Network, IPv6Network
from typing import NamedTuple

from ..backends.outputs import Output
from ..model.limits import Limits
from ..model.periods import Period
from ..model.printer import Policy
from ..model.recipe import Recipe


class PrinterPlan(NamedTuple):
    name: str
    recipe: Recipe
    outputs: Sequence[Output]  # several are a pool
    policy: Policy

    @property
    def destination(self) -> str:
        return " or ".join(output.shown for output in self.outputs)


class QueuePlan(NamedTuple):
    printers: Sequence[PrinterPlan]  # the first is the default
    limits: Limits
    periods: Mapping[str, Period]
    fetch_allow: Sequence[IPv4Network | IPv6Network] = ()
