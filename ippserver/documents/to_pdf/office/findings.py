"""Findings are what is learnt of a document before LibreOffice opens it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from ...tasks import DocumentError

_MOST_NAMES, _LONGEST_NAME = 4, 70


@dataclass
class Findings:
    """Findings hold a document's real format, and what will be missing from its pages."""

    format: str
    is_encrypted: bool = False
    links: list[str] = field(default_factory=list)  # the addresses of content that is not in the file
    notes: list[str] = field(default_factory=list)  # other warnings
    letters: Counter[str] = field(default_factory=Counter)  # those that the pages must show, if known

    def warnings(self) -> list[str]:
        linked = f"Linked content was not fetched, and is missing or as last saved: {listed(self.links)}."
        return [*[linked] * bool(self.links), *dict.fromkeys(self.notes)]


def letters_of(text: str) -> Counter[str]:
    """Count the digits and the Latin, Greek and Cyrillic letters, which a PDF gives back reliably."""
    return Counter(one for one in text.casefold() if one.isalnum() and one < "\u0530")


def listed(names: Iterable[str]) -> str:
    """Name the first few, each once and shortened, and count the rest."""
    short = [
        name if len(name) <= _LONGEST_NAME else f"{name[:30]}...{name[-37:]}" for name in dict.fromkeys(names)
    ]
    more = len(short) - _MOST_NAMES
    return ", ".join(short[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")


def needs_password() -> DocumentError:
    return DocumentError(
        "The document needs a password. Save it without one, or as a PDF.", "document-password-error"
    )
