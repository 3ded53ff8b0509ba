"""A configuration that has been read and found right."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..queue.queue import QueuePlan

_ENDPOINT = re.compile(r"(?:\[(?P<literal>[^\]\s]+)\]|(?P<name>[\w.*-]*))(?::(?P<port>\d{1,5}))?", re.ASCII)


class Endpoint(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, plain: Any) -> Endpoint:
        found = _ENDPOINT.fullmatch(plain.strip()) if isinstance(plain, str) and plain.strip() else None
        if not found or int(found["port"] or 0) > 65535 or (found["name"] or "").isdecimal():
            raise ValueError(
                f'write HOST:PORT, such as "127.0.0.1:631", "[::1]:631" or "*:631", not {plain!r}'
            )
        return cls(found["literal"] or found["name"] or "*", int(found["port"] or 631))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class OwnCertificate(NamedTuple):
    certificate: Path
    key: Path | None  # None: it is in the certificate's file


@dataclass(frozen=True)
class Config:
    listen: tuple[Endpoint, ...]  # empty: loopback, on the first port that can be had
    state_dir: Path
    queue: QueuePlan
    certificate: OwnCertificate | None
    warnings: tuple[str, ...]
