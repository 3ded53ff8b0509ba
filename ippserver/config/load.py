"""Puts the configuration together."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from msgspec.structs import fields

from ..model.limits import Limits, Octets, Seconds
from ..model.notation import suggestion
from ..model.periods import STANDARD_PERIODS, Period
from ..model.syntax import KEYWORD, fitted
from ..queue.queue import PrinterPlan, QueuePlan
from . import values
from .printers import backend_of, local_paper, printer_name, read_printer
from .schema import Config, Endpoint
from .source import ConfigError, Section, Variable, read_file

ConfigSource = str | os.PathLike[str] | Mapping[str, Any] | None

_T = TypeVar("_T")
_VARIABLES = "IPPSERVER_"
_LIMIT_READERS: dict[Any, Callable[[Any], float]] = {
    Octets: values.octets,
    Seconds: values.seconds,
    int: values.count,
}
_MAY_BE_ZERO = ("finished-jobs", "keep-documents", "free-space")
_DEEPEST = 64  # collections are walked by recursion


def load(
    source: ConfigSource,
    environment: Mapping[str, str],
    *,
    listen: Sequence[str] = (),
    state_dir: str | os.PathLike[str] | None = None,
    output: str | None = None,
) -> Config:
    """The keyword arguments are the flags. Raises ConfigError."""
    if source is None:
        source = environment.get("IPPSERVER_CONFIG") or {}
    if isinstance(source, Mapping):
        top, folder = Section("the configuration", source, environment, _VARIABLES), Path.cwd()
    else:
        top = Section(str(source), read_file(Path(source)), environment, _VARIABLES)
        folder = Path(source).absolute().parent
    path = partial(_path, folder)

    endpoints = top.get("listen", values.list_of(Endpoint.parse), ())
    state = top.get("state-dir", path, None)
    state = Path(state_dir).absolute() if state_dir else state or _usual_state_dir(environment)
    periods = _periods(top.section("hold-periods"))
    printers = _printers(top, output, (state / "inbox").as_uri(), periods, local_paper(environment))
    config = Config(
        listen=_flag("--listen", values.list_of(Endpoint.parse), listen) if listen else endpoints,
        state_dir=state,
        queue=QueuePlan(printers, _limits(top.section("limits")), periods),
    )
    top.refuse_unknown(dict.fromkeys(["output", "formats", "attributes"], "under [printers.NAME]"))
    return config


def _flag(name: str, read: Callable[[Any], _T], given: object) -> _T:
    try:
        return read(given)
    except ValueError as error:
        raise ConfigError(f"{name}: {error}") from None


def _path(folder: Path, plain: Any) -> Path:
    """A relative path in a file starts at that file's folder."""
    path = Path(
        os.path.expanduser(values.text(os.fspath(plain) if isinstance(plain, os.PathLike) else plain))
    )
    return path.absolute() if isinstance(plain, Variable) else folder / path


def _usual_state_dir(environment: Mapping[str, str]) -> Path:
    if os.geteuid() == 0:
        return Path("/var/lib/ippserver")
    return (
        Path(environment.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")).absolute()
        / "ippserver"
    )


def _printers(
    top: Section, output: str | None, inbox: str, periods: Mapping[str, Period], paper: str
) -> list[PrinterPlan]:
    """The default one comes first. Flags and variables describe that one."""
    section = top.section("printers", variables="")
    default = top.get("default-printer", printer_name, None)
    names: dict[str, str] = {}
    for name in section.table:
        try:
            if names.setdefault(printer_name(name).lower(), name) != name:
                raise ValueError(f"it differs from {names[name.lower()]} only in letter case")
        except ValueError as error:
            raise section.error(name, error) from None
    if names and default and default.lower() not in names:
        raise top.error("default-printer", f"there is no [printers.{default}]{suggestion(default, names)}")
    first = names.get((default or "").lower()) or next(iter(names.values()), default or "inbox")
    flagged = _flag("--output", backend_of, output) if output else None
    plans = [
        read_printer(
            first, section.section(first, _VARIABLES), flagged, None if names else inbox, periods, paper
        )
    ]
    others = (name for name in names.values() if name != first)
    return plans + [read_printer(name, section.section(name), None, None, periods, paper) for name in others]


def _periods(section: Section) -> dict[str, Period]:
    for name in section.table:
        if name not in STANDARD_PERIODS and (
            KEYWORD.fullmatch(name) or not name or fitted(name, 255) != name
        ):
            hint = suggestion(name, STANDARD_PERIODS)
            raise section.error(name, f"a period of your own needs a capital letter in its name{hint}")
    names = {**STANDARD_PERIODS, **section.table}
    written = {
        name: section.get(name, lambda plain: Period.parse(values.text(plain)), None) for name in names
    }
    return {name: period or STANDARD_PERIODS[name] for name, period in written.items()}


def _limits(section: Section) -> Limits:
    read: dict[str, Any] = {}
    for field in fields(Limits):
        key = field.encode_name
        read[field.name] = section.get(key, _LIMIT_READERS[field.type], field.default)
        if not read[field.name] and key not in _MAY_BE_ZERO:
            raise section.error(key, "it must be more than 0")
    if read["collection_depth"] > _DEEPEST:
        raise section.error("collection-depth", f"it can be at most {_DEEPEST}")
    section.refuse_unknown()
    return Limits(**read)
