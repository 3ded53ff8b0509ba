"""These functions each read a single value. Each raises ValueError, saying what to write."""

import os
import re
from collections.abc import Callable, Mapping
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any, TypeVar

from .environment import Variable

_T = TypeVar("_T")
_QUANTITY = re.compile(r"(\d+(?:\.\d+)?)\s*([a-z]*)")
_HOST_NAME = re.compile(r"[\w-]{1,63}(?:\.[\w-]{1,63})*\.?", re.ASCII)
_OCTETS = {"": 1, "b": 1, "kb": 10**3, "mb": 10**6, "gb": 10**9, "tb": 10**12}
_OCTETS |= {"kib": 2**10, "mib": 2**20, "gib": 2**30, "tib": 2**40}
_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_BOOLEANS = dict.fromkeys(["true", "yes", "on", "1"], True) | dict.fromkeys(
    ["false", "no", "off", "0"], False
)


def text(plain: Any) -> str:
    if not isinstance(plain, str) or not plain.strip() or "\x00" in plain:
        raise ValueError(f'write some text in "quotes", not {plain!r}')
    return str(plain).strip()


def path(folder: Path, plain: Any) -> Path:
    """Read a path.

    A relative one in a file starts at `folder`; one in a variable, at the working directory.
    """
    written = text(os.fspath(plain) if isinstance(plain, os.PathLike) else plain)
    if written.startswith(("$", "%", "file:")):
        raise ValueError(f'write a plain path such as "/var/lib/ippserver" or "~/spool", not {written!r}')
    expanded = Path(os.path.expanduser(written))
    return expanded.absolute() if isinstance(plain, Variable) else folder / expanded


def network(plain: Any) -> IPv4Network | IPv6Network:
    try:
        return ip_network(text(plain), strict=False)
    except ValueError:
        raise ValueError(f'write an address or a network, such as "192.0.2.0/24", not {plain!r}') from None


def host_name(plain: Any) -> str:
    if not _HOST_NAME.fullmatch(name := text(plain)):
        raise ValueError(
            f'write a host name in ASCII, such as "print.example", with no scheme, port or *, not {plain!r}'
        )
    return name


def boolean(plain: Any) -> bool:
    truth = _BOOLEANS.get(plain.lower()) if isinstance(plain, Variable) else plain
    if not isinstance(truth, bool):
        raise ValueError(f"write true or false, not {plain!r}")
    return truth


def count(plain: Any) -> int:
    number = int(plain) if isinstance(plain, Variable) and plain.isdecimal() else plain
    if type(number) is not int or number < 0:
        quotes = " without quotes" if isinstance(plain, str) and plain.isdecimal() else ""
        raise ValueError(f"write a whole number{quotes}, not {plain!r}")
    return number


def octets(plain: Any) -> int:
    return int(_quantity(plain, _OCTETS, 'a size such as "256 MiB", or a number of bytes'))


def seconds(plain: Any) -> float:
    return _quantity(plain, _SECONDS, 'a time such as "30s", "5m", "24h" or "7d", or a number of seconds')


def _quantity(plain: Any, units: Mapping[str, int], wanted: str) -> float:
    found = _QUANTITY.fullmatch(str(plain).strip().lower())
    if not found or found[2] not in units or len(found[1]) > 20:
        raise ValueError(f"write {wanted}, not {plain!r}")
    return float(found[1]) * units[found[2]]


def one_of(*choices: str) -> Callable[[Any], str]:
    def read(plain: Any) -> str:
        if plain not in choices:
            raise ValueError(f"write {' or '.join(choices)}, not {plain!r}")
        return str(plain)

    return read


def list_of(read: Callable[[Any], _T]) -> Callable[[Any], tuple[_T, ...]]:
    """Return a reader of lists.

    One value stands for a list of one, and a variable has commas between values.
    """

    def read_list(plain: Any) -> tuple[_T, ...]:
        if isinstance(plain, Variable):
            plain = [Variable(item.strip()) for item in plain.split(",") if item.strip()]
        return tuple(map(read, plain if isinstance(plain, list | tuple) else [plain]))

    return read_list
