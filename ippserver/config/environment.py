"""The IPPSERVER_* variables override the keys of the file."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches

from ..auth.accounts.admin import PASSWORD_FILE_VARIABLE, PASSWORD_VARIABLE

PREFIX = "IPPSERVER_"

# Kubernetes sets these for each Service whose name begins with "ippserver".
_SERVICE_LINK = re.compile(
    r"\w+_(SERVICE_HOST=|SERVICE_PORT(_\w+)?=|PORT_\d+_(TCP|UDP|SCTP)\w*=|PORT=(tcp|udp|sctp)://)"
)
_SYNONYMS = dict.fromkeys(["ADDRESS", "BIND", "HOST", "PORT"], "LISTEN")
_QUOTED = re.compile(r""""([^"]*)"|'([^']*)'""")


class Variable(str):
    """A Variable is a value from the environment, where numbers, lists and booleans are all text."""


def variable_name(prefix: str, key: str) -> str:
    return prefix + key.upper().replace("-", "_")


class Environment:
    """An Environment gives out variables and remembers which, so that the rest can be reported."""

    def __init__(self, variables: Mapping[str, str]) -> None:
        self._variables = variables
        self._asked = {PASSWORD_VARIABLE, PASSWORD_FILE_VARIABLE}  # the accounts read these

    def get(self, name: str) -> Variable | None:
        """Return the variable's value, or None if it is unset or empty."""
        self._asked.add(name)
        # Docker's --env-file leaves quotes and trailing spaces in the value.
        value = self._variables.get(name, "").strip()
        if _QUOTED.fullmatch(value):
            value = value[1:-1]
        return Variable(value) if value else None

    def warnings(self) -> Iterator[str]:
        """Yield a warning for each variable that nothing asked for.

        Its value may be a secret, so it is not shown.
        """
        for name, value in sorted(self._variables.items()):
            if not name.upper().startswith(PREFIX) or name in self._asked:
                continue
            if not _SERVICE_LINK.match(f"{name}={value}"):
                yield f"{name} is ignored: there is no such variable{self._hint(name)}"

    def _hint(self, name: str) -> str:
        word = variable_name("", name).removeprefix(PREFIX)
        known = sorted(asked.removeprefix(PREFIX) for asked in self._asked)
        if word in known:
            nearest = [word]
        elif word in _SYNONYMS:
            nearest = [_SYNONYMS[word]]
        else:
            same_ending = [each for each in known if each.endswith(f"_{word}") or word.endswith(f"_{each}")]
            nearest = sorted(same_ending, key=len) or get_close_matches(word, known, 1, 0.7)
        return f"; did you mean {PREFIX}{nearest[0]}?" if nearest else ""
