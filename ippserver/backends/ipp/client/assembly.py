"""The fields of a device's reply are put together as groups of attributes, less what is malformed."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ....model.attributes.definitions import PRINTER
from ....model.attributes.syntax import MAX, sanitize_text
from ....wire import Attribute, Group, GroupTag, Localized, Tag, Value
from ....wire.layouts import LAYOUTS, read_string
from ....wire.tags import END_COLLECTION, FIRST_VALUE_TAG, MEMBER_NAME, OUT_OF_BAND
from .fields import SKIPPED, WITH_LANGUAGE, Field

_DEEPEST = 16
_MOST_FLAWS = 20
_TAGS: dict[int, int] = {tag.value: tag for tag in (*GroupTag, *Tag)}
_NEVER_A_MEMBER = ("-supported", "-default")
# Brother puts text under these tags, and libcups reads it so.
_MAY_BE_TEXT = (Tag.NO_VALUE, Tag.NOT_SETTABLE, Tag.DELETE_ATTRIBUTE, Tag.ADMIN_DEFINE)


@dataclass(slots=True)
class _Level:
    """A _Level is a group or a collection that is being read. With no `name`, values belong to nothing."""

    has_end: bool = True
    attributes: dict[str, Attribute] = field(default_factory=dict)
    name: str = ""
    values: list[Value] = field(default_factory=list)


class Assembler:
    """An Assembler builds `groups` from fields, and lists in `flaws` what it mended or left out."""

    def __init__(self, fields: Sequence[Field], *, ends_in_attribute: bool) -> None:
        """Assemble the fields.

        With `ends_in_attribute` the last attribute is left out, as a part of a list would mislead.
        """
        self.groups: list[Group] = []
        self.flaws: list[str] = []
        self._noted: set[tuple[str, str]] = set()  # the attribute and the flaw
        self._levels = [_Level()]
        self._at = 0
        self._ends = _collection_ends(fields)
        index = 0
        while index < len(fields):
            index = self._add(fields[index], index) + 1
        if ends_in_attribute:
            self._levels = [_Level(attributes=self._levels[0].attributes)]
        self._end_group()

    def _add(self, field: Field, index: int) -> int:
        """Add one field, and return the index of the last field that it uses up."""
        self._at, tag = field.at, field.tag
        if tag == SKIPPED:
            self._end_attribute()
        elif tag < FIRST_VALUE_TAG:
            self._end_group()
            self.groups.append(Group(_TAGS.get(tag, tag)))
        elif tag in (MEMBER_NAME, END_COLLECTION):
            self._frame_member(field)
        else:
            if field.name:
                self._take_name(field.name)
            if tag == Tag.COLLECTION:
                index = self._begin_collection(index)
            else:
                self._add_value(field)
        if field.flaw:
            self._note(field.flaw)
        return index

    def _take_name(self, name: str) -> None:
        if not self.groups:
            self._note("an attribute stands before the first group")
            self.groups.append(Group(GroupTag.OPERATION))
        level = self._levels[-1]
        if len(self._levels) > 1:
            if level.has_end and name not in PRINTER and not name.endswith(_NEVER_A_MEMBER):
                # The Pantum M7300FDW sends no memberAttrName.
                self._note("a member is named as an attribute is")
                if level.name and not level.values and level.name == name:
                    return
            else:
                self._end_attribute()
        self._begin(name)

    def _frame_member(self, field: Field) -> None:
        """Begin a collection's member, or end the collection."""
        if len(self._levels) == 1:  # as from the Kyocera FS-4200DN
            self._note("a member's name or a collection's end stands outside any collection")
            if field.tag == MEMBER_NAME or field.name:
                self._begin("")
        elif field.tag == MEMBER_NAME:
            self._begin(read_string(field.octets) or field.name)
        else:
            self._end_collection()

    def _begin_collection(self, index: int) -> int:
        level = self._levels[-1]
        if not level.has_end and level.values:  # this is the next of a set, and the last was left open
            self._note("a collection is not closed")
            self._end_collection()
        if len(self._levels) > _DEEPEST:
            self._note(f"collections nest deeper than the limit of {_DEEPEST}")
            return self._ends.get(index, index)
        if not self._levels[-1].name:
            self._note("a value belongs to no attribute")
        self._levels.append(_Level(has_end=index in self._ends))
        return index

    def _add_value(self, field: Field) -> None:
        level = self._levels[-1]
        if not level.name:
            return self._note("a value belongs to no attribute")
        value = _read_strictly(field.tag, field.octets)
        if value is None:
            self._note("a value is malformed")
            value = _read_leniently(field.tag, field.octets)
        if value is not None:
            level.values.append(value)
        return None

    def _begin(self, name: str) -> None:
        """Close the current attribute or member, and begin the next."""
        level = self._levels[-1]
        if level.name in level.attributes:
            self._note("a name is given twice")  # the first holds, as in libcups and ipp-usb
        elif level.name and level.values:
            level.attributes[level.name] = Attribute(level.name, tuple(level.values))
        elif level.name and len(self._levels) > 1:
            self._note("a member has no value")
        level.name, level.values = name, []

    def _end_collection(self) -> None:
        self._begin("")
        level = self._levels.pop()
        if level.has_end or level.attributes:
            self._levels[-1].values.append(Value(Tag.COLLECTION, tuple(level.attributes.values())))
        elif not self._levels[-1].values:  # the name is kept, for a list of unsupported attributes
            self._levels[-1].values.append(Value(Tag.UNKNOWN))

    def _end_attribute(self) -> None:
        while len(self._levels) > 1:
            self._note("a collection is not closed")
            self._end_collection()
        self._begin("")

    def _end_group(self) -> None:
        self._end_attribute()
        if self.groups:
            self.groups[-1].attributes.extend(self._levels[0].attributes.values())
        self._levels = [_Level()]

    def _note(self, flaw: str) -> None:
        """Record a flaw, each kind once for an attribute."""
        name = self._levels[0].name
        if len(self.flaws) < _MOST_FLAWS and (name, flaw) not in self._noted:
            self._noted.add((name, flaw))
            said = f"{sanitize_text(name, 63)}: {flaw}" if name else flaw
            self.flaws.append(f"{said} (at byte {self._at})")


def _collection_ends(fields: Sequence[Field]) -> dict[int, int]:
    """Map the index of each collection's beginning to that of its end, if it has one."""
    ends: dict[int, int] = {}
    begun: list[int] = []
    for index, (_, tag, *_) in enumerate(fields):
        if tag == Tag.COLLECTION:
            begun.append(index)
        elif tag == END_COLLECTION and begun:
            ends[begun.pop()] = index
        elif tag < FIRST_VALUE_TAG:
            begun.clear()
    return ends


def _read_strictly(tag: int, octets: bytes) -> Value | None:
    """Return the value, or None if it is malformed."""
    read, _, size = LAYOUTS[tag]
    if (size and len(octets) != size) or (octets and tag in OUT_OF_BAND):
        return None
    if read is read_string and octets.endswith(b"\0"):
        return None
    try:
        return Value(_TAGS.get(tag, tag), read(octets))
    except ValueError:
        return None


def _read_leniently(tag: int, octets: bytes) -> Value | None:
    """Return what a malformed value can only have meant, or None if that is not plain."""
    tag, text = _TAGS.get(tag, tag), read_string(octets.partition(b"\0")[0])  # libcups stops at a NUL
    if tag in OUT_OF_BAND:
        return Value(Tag.TEXT, text) if text and tag in _MAY_BE_TEXT else Value(tag)
    if LAYOUTS[tag].read is read_string:
        return Value(tag, text)
    if tag == Tag.BOOLEAN and len(octets) in (1, 2, 4):
        return Value(tag, any(octets))
    if tag in (Tag.INTEGER, Tag.ENUM) and len(octets) in (1, 2, 8) and int.from_bytes(octets) <= MAX:
        return Value(tag, int.from_bytes(octets))
    if tag in WITH_LANGUAGE:
        start = 4 + int.from_bytes(octets[:2])
        if start <= len(octets):
            words = octets[start : start + int.from_bytes(octets[start - 2 : start])]
            return Value(tag, Localized(read_string(words), read_string(octets[2 : start - 2])))
        if text:
            return Value(Tag.TEXT if tag == Tag.TEXT_WITH_LANGUAGE else Tag.NAME, text)
    return None
