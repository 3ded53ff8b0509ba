"""This module reads a form field through one of its widgets (ISO 32000-1, 12.7)."""

from enum import IntFlag

from pikepdf import Array, Dictionary, Object

from ..layout.boxes import numbers_of
from ..pdf_objects import dictionary_of, is_true, items_of, name_of, number_of, text_of
from .annotation import Annotation
from .lettering import Style, plain_text

OFF = "Off"

_DEEPEST = 64  # a field may be its own ancestor


class Flag(IntFlag):
    """These are the field flags that change how a field looks (tables 226, 228 and 230)."""

    MULTILINE = 1 << 12
    PASSWORD = 1 << 13
    RADIO = 1 << 15
    PUSHBUTTON = 1 << 16
    COMBO = 1 << 17
    COMB = 1 << 24


class Field:
    """A Field is what one widget shows. It inherits entries from its ancestors and from the form."""

    def __init__(self, widget: Annotation, form: Dictionary) -> None:
        self.widget = widget
        self._lineage = [widget.dictionary]
        while (
            isinstance(parent := self._lineage[-1].get("/Parent"), Dictionary)
            and len(self._lineage) < _DEEPEST
        ):
            self._lineage.append(parent)
        self._lineage.append(form)
        self.type = name_of(self.get("/FT"))
        self.flags = int(number_of(self.get("/Ff")))
        self.characteristics = dictionary_of(widget.get("/MK"))
        self.may_be_stale = is_true(form.get("/NeedAppearances"))

    def get(self, key: str) -> Object | None:
        return next((value for one in self._lineage if (value := one.get(key)) is not None), None)

    @property
    def name(self) -> str:
        return ".".join(filter(None, (text_of(one.get("/T")) for one in reversed(self._lineage))))

    @property
    def style(self) -> Style:
        return Style.parse(text_of(self.get("/DA")))

    @property
    def fonts(self) -> list[Dictionary]:
        """The dictionaries in which the field's fonts are looked up, the nearest first."""
        return [
            dictionary_of(dictionary_of(one.get("/DR")).get("/Font")) for one in self._lineage if "/DR" in one
        ]

    @property
    def is_toggle(self) -> bool:
        """Tell whether this is a check box or a radio button."""
        return self.type == "Btn" and not self.flags & Flag.PUSHBUTTON

    @property
    def is_list(self) -> bool:
        return self.type == "Ch" and not self.flags & Flag.COMBO

    @property
    def is_formatted(self) -> bool:
        """Tell whether a script formats the value, as an amount or a date, before it is shown."""
        return any("/F" in dictionary_of(one.get("/AA")) for one in self._lineage)

    @property
    def text(self) -> str:
        """The text that a text field, a combo box or a push button shows."""
        if self.type == "Btn":
            return text_of(self.characteristics.get("/CA"))
        if self.type == "Ch":
            options = self.options
            chosen = [options[at][1] for at in self.selected] or self._values
            return chosen[0] if chosen else ""
        text = "\n".join(self._values) or plain_text(text_of(self.get("/RV")))
        return "*" * len(text) if self.flags & Flag.PASSWORD else text

    @property
    def options(self) -> list[tuple[str, str]]:
        """The value and the text of each option of a choice field."""
        pairs = [items_of(one) or [one] for one in items_of(self.get("/Opt"))]
        options = [(text_of(pair[0]), text_of(pair[-1])) for pair in pairs]
        known = {text for pair in options for text in pair}
        return options + [(value, value) for value in self._values if value not in known]

    @property
    def selected(self) -> list[int]:
        """The indices of the chosen options. The value decides; I only tells equal values apart."""
        options, values = self.options, self._values
        listed = [int(at) for at in numbers_of(self.get("/I")) if 0 <= at < len(options)]
        if listed and (self.get("/V") is None or {options[at][0] for at in listed} == set(values)):
            return listed
        by_value = [at for at, (value, _) in enumerate(options) if value in values]
        return by_value or [at for at, (_, text) in enumerate(options) if text in values]

    @property
    def state(self) -> str:
        """The name of a toggle's state. Programs that fill in forms may set the value and forget AS."""
        stated = name_of(self.widget.get("/AS"))
        value = name_of(self.get("/V")) or text_of(self.get("/V")).removeprefix("/")
        if not value or (stated and not self.may_be_stale):
            return stated or OFF
        states = {key[1:] for key, _ in dictionary_of(self.widget.appearances).items()} - {OFF}
        if value in states:
            return value
        if value == OFF:
            return stated or OFF
        if self._has_siblings:  # the value is that of another widget, unless nothing says which is which
            return OFF if states else stated or (value if self._export_value == value else OFF)
        return (stated or OFF) if states else value

    @property
    def _has_siblings(self) -> bool:
        return "/T" not in self.widget.dictionary and len(items_of(self.get("/Kids"))) > 1

    @property
    def _export_value(self) -> str | None:
        """The entry of Opt that belongs to this widget of a group (12.7.4.2.3)."""
        pairs = zip(items_of(self.get("/Kids")), items_of(self.get("/Opt")), strict=False)
        own = self.widget.dictionary.objgen
        return next(
            (text_of(one) for kid, one in pairs if isinstance(kid, Dictionary) and kid.objgen == own), None
        )

    @property
    def is_undecided(self) -> bool:
        """Tell whether a group of toggles has a value, and nothing says to which widget it belongs."""
        if not self._has_siblings or text_of(self.get("/V")) in ("", OFF) or self._export_value is not None:
            return False
        kids = map(dictionary_of, items_of(self.get("/Kids")))
        return not any("/AP" in kid or name_of(kid.get("/AS")) not in ("", OFF) for kid in kids)

    @property
    def _values(self) -> list[str]:
        value = self.get("/V")
        return [
            text
            for one in (items_of(value) if isinstance(value, Array) else [value])
            if (text := text_of(one))
        ]
