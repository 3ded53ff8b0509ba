"""Reads keys from the file and the environment, and says exactly where a mistake is."""

from __future__ import annotations

import codecs
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ..model.notation import suggestion

_T = TypeVar("_T")
_D = TypeVar("_D")
_MARKS = {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_SYNTAX_HINTS = (
    (re.compile("[“”‘’„]"), "use straight quotes, not curly ones"),
    (
        re.compile("[\u00a0\u200b\ufeff]"),
        "it has an invisible character, such as a no-break space; type it again",
    ),
    (re.compile(r'=\s*"[^"]*\\'), "a backslash needs 'single quotes' around its string"),
    (re.compile(r"^\s*[\w-]+\s*:"), "write key = value"),
    (re.compile(r"=\s*(True|False|yes|no|on|off)\s*(#|$)"), "write true or false"),
    (re.compile(r"""=\s*[^\s"'\[{]"""), 'put text in "quotes"'),
    (re.compile(r"^\s*(;|//)"), "a comment begins with #"),
)


class ConfigError(ValueError):
    """The configuration has a mistake. The message names the file, the key and the likely fix."""


def read_file(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"{path}: cannot read it: {error.strerror}") from None
    try:
        text = data.decode(_MARKS.get(data[:2], "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    text = re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(f"{path}: {error}{_syntax_hint(text, str(error))}") from None


def _syntax_hint(text: str, error: str) -> str:
    found = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
    key = re.match(r"\s*([\w-]+)\s*=", line)
    hint = next((f"; {hint}" for pattern, hint in _SYNTAX_HINTS if pattern.search(line)), "")
    return (f", in {key[1]}" if key else "") + hint


class Variable(str):
    """A value from the environment, where numbers, lists and booleans are all text."""


class Section:
    """One table of the configuration. `variables` is the prefix of those that override its keys."""

    def __init__(
        self,
        source: str,
        table: Mapping[str, Any],
        environment: Mapping[str, str],
        variables: str = "",
        path: str = "",
    ) -> None:
        self.table = table
        self._source = source
        self._environment = environment
        self._variables = variables
        self._path = path
        self._known: list[str] = []

    def variable(self, key: str) -> str | None:
        """The name of the variable that overrides the key, if it is set."""
        name = self._variables + key.upper().replace("-", "_")
        return name if self._variables and self._environment.get(name) else None

    def error(self, key: str, problem: object) -> ConfigError:
        return ConfigError(f"{self.variable(key) or f'{self._source}: {self._path}{key}'}: {problem}")

    def get(self, key: str, read: Callable[[Any], _T], default: _D) -> _T | _D:
        """`read` raises ValueError, saying what to write."""
        self._known.append(key)
        variable = self.variable(key)
        if variable is None and key not in self.table:
            return default
        try:
            return read(Variable(self._environment[variable]) if variable else self.table[key])
        except ValueError as error:
            raise self.error(key, error) from None

    def section(self, key: str, variables: str | None = None) -> Section:
        self._known.append(key)
        table = self.table.get(key, {})
        if not isinstance(table, Mapping):
            raise self.error(key, f"it must be a table: write [{self._path}{key}] and its keys below")
        if variables is None:
            variables = self._variables and f"{self._variables}{key.upper().replace('-', '_')}_"
        return Section(self._source, table, self._environment, variables, f"{self._path}{key}.")

    def refuse_unknown(self, elsewhere: Mapping[str, str] | None = None) -> None:
        """Call once every key has been read. `elsewhere` tells where a misplaced key belongs."""
        for key in self.table:
            if key not in self._known:
                hint = f"; it belongs {elsewhere[key]}" if elsewhere and key in elsewhere else ""
                hint = hint or suggestion(key, self._known) or f"; the keys here are {', '.join(self._known)}"
                raise ConfigError(f"{self._source}: {self._path}{key}: there is no such key{hint}")
