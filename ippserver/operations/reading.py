"""Checks a request's groups and operation attributes, in the order of RFC 3196 section 3.1.2.1."""

from itertools import dropwhile

from ..model.attributes import DELETE, Attributes, Values, bare
from ..model.capabilities import CHARSETS, LANGUAGE
from ..model.codes import Operation, Status
from ..model.errors import Fault, IppError
from ..model.syntax import LANGUAGE as LANGUAGE_TAG
from ..model.syntax import NAMES, TEXTS, Flaw
from ..model.table import OPERATION, TEMPLATE
from ..model.ticket import NOT_SUPPORTED, unknown_attribute
from ..wire import Attribute, Group, GroupTag, Localized, Message, Tag, Value
from ..wire.layouts import write_string
from ..wire.tags import OUT_OF_BAND
from .call import Call, Target

_FIRST_TWO = ["attributes-charset", "attributes-natural-language"]
_TAKEN_BY_ALL = {
    Target.PRINTER: frozenset([*_FIRST_TWO, "requesting-user-name", "printer-uri"]),
    Target.JOB: frozenset([*_FIRST_TWO, "requesting-user-name", "printer-uri", "job-uri", "job-id"]),
}
_KNOWN_GROUPS = frozenset(GroupTag)
_WITH_LANGUAGE: dict[int, Tag] = {Tag.TEXT: Tag.TEXT_WITH_LANGUAGE, Tag.NAME: Tag.NAME_WITH_LANGUAGE}
_NEVER_IN_REQUESTS = (Tag.NOT_SETTABLE, Tag.ADMIN_DEFINE, Tag.DELETE_ATTRIBUTE)  # RFC 3380 section 8
_STRINGS = frozenset([*TEXTS, *NAMES])
_NOTABLE = _STRINGS | {Tag.COLLECTION, *OUT_OF_BAND}
_OUR_LANGUAGE = (LANGUAGE, "en-us")  # the replies' English is American
_NEVER_EMPTY = (Tag.MIME_MEDIA_TYPE, Tag.NATURAL_LANGUAGE)
_REPAIRABLE = ("job-name", "document-name", "requesting-user-name")


def bad_request(message: str) -> IppError:
    return IppError(Status.BAD_REQUEST, message)


def read_request(call: Call, message: Message) -> None:
    """Fill in the call's charset, language, attributes and group."""
    operation, *others = _groups(message)
    _read_charset_and_language(call, operation.attributes)
    supplied = _unique(call, operation.attributes)
    group: dict[str, Values] = {}
    for other in others:
        if other.tag == call.row.group:
            deleting = call.row.code == Operation.SET_JOB_ATTRIBUTES
            group = _unique(call, other.attributes, deleting=deleting)
        else:
            call.ignored += [unknown_attribute(attribute.name) for attribute in other.attributes]
    taken = {}
    for name, values in supplied.items():
        if name in call.row.attributes or name in _TAKEN_BY_ALL[call.row.target]:
            taken[name] = values
        elif name in TEMPLATE and "ipp-attribute-fidelity" in call.row.attributes and name not in group:
            group[name] = values  # in the wrong group, as scripts often put them, but clear
        else:
            call.ignored.append(unknown_attribute(name))
    call.attributes, call.group = _checked(call, Attributes(taken)), Attributes(group)
    for name in call.row.required:
        if name not in call.attributes:
            raise bad_request(f"the operation attribute {name} is missing")


def _groups(message: Message) -> list[Group]:
    """An empty group counts as absent, and unknown ones at the end are passed over."""
    filled = [group for group in message.groups if group.attributes]
    groups = list(dropwhile(lambda group: group.tag not in _KNOWN_GROUPS, reversed(filled)))[::-1]
    if not groups or groups[0].tag != GroupTag.OPERATION:
        raise bad_request("the request must begin with its operation attributes")
    seen = set()
    for group in groups:
        if group.tag not in _KNOWN_GROUPS:
            raise bad_request(f"the unknown group {group.tag:#04x} must come after the others")
        if group.tag in seen and group.tag != GroupTag.SUBSCRIPTION:
            raise bad_request(f"the {GroupTag(group.tag).name.lower()} attributes group is there twice")
        seen.add(group.tag)
    return groups


def _read_charset_and_language(call: Call, attributes: list[Attribute]) -> None:
    if [attribute.name for attribute in attributes[:2]] != _FIRST_TWO:
        raise bad_request(
            "the first two attributes must be attributes-charset and attributes-natural-language"
        )
    for attribute in attributes[:2]:
        _require_syntax(attribute.name, attribute.values)
        if not attribute.values[0].data:
            raise bad_request(f"{attribute.name} is empty")
    charset = attributes[0].values[0].data.lower()
    if charset not in CHARSETS:
        message = f"the charset {charset} is not supported; use {', '.join(CHARSETS)}"
        raise IppError(Status.CHARSET_NOT_SUPPORTED, message, attributes[:1])
    call.charset = charset
    call.language = language_tag(attributes[1].values[0].data)


def language_tag(supplied: str) -> str:
    """Any language is accepted (RFC 8011 section 4.1.4.1), and clients send locales such as en_US.UTF-8."""
    language = supplied.lower().replace("_", "-").partition(".")[0]
    return language if len(language) <= 63 and LANGUAGE_TAG.fullmatch(language) else LANGUAGE


def _unique(
    call: Call, attributes: list[Attribute] | tuple[Attribute, ...], *, deleting: bool = False
) -> dict[str, Values]:
    read: dict[str, Values] = {}
    for attribute in attributes:
        name, values = attribute.name, attribute.values
        if name in read:
            raise bad_request(f"{name} is there twice")
        if (len(values) > 1 or values[0].tag in _NOTABLE) and not (deleting and values == DELETE):
            values = tuple([_normal(call, name, value) for value in values])
        read[name] = values
    return read


def _normal(call: Call, name: str, value: Value) -> Value:
    """The value as the server keeps it: in UTF-8, and with its language unless that is the server's own."""
    tag = value.tag
    if tag == Tag.COLLECTION:
        return Value(tag, tuple(Attribute(*member) for member in _unique(call, value.data).items()))
    if tag in OUT_OF_BAND:
        if tag in _NEVER_IN_REQUESTS:
            raise bad_request(f"{name} cannot have the value {Tag(tag).name.lower().replace('_', '-')} here")
        if value.data:
            raise bad_request(f"the out-of-band value of {name} must be empty")
    if tag not in _STRINGS:
        return value
    text = write_string(bare(value)).decode("latin-1") if call.charset == "iso-8859-1" else bare(value)
    if tag not in _WITH_LANGUAGE:
        return Value(tag, Localized(text, language_tag(value.data.language)))
    if call.language in _OUR_LANGUAGE:
        return Value(tag, text)
    return Value(_WITH_LANGUAGE[tag], Localized(text, call.language))


def _checked(call: Call, attributes: Attributes) -> Attributes:
    fidelity = attributes.one("ipp-attribute-fidelity") is True
    checked = {}
    for name, values in attributes.items():
        syntax = OPERATION[name].syntax
        flaw = syntax.flaw(values)
        if flaw in (Flaw.LENGTH, Flaw.CHARACTERS) and name in _REPAIRABLE and not fidelity:
            values = (syntax.repaired(values[0]),)
            call.ignored.append(
                Fault(NOT_SUPPORTED, Attribute(name, values), f"{name} {flaw.value}; it was repaired")
            )
        elif flaw is Flaw.SYNTAX and values[0].tag in (Tag.NO_VALUE, Tag.UNKNOWN):
            call.ignored.append(Fault(NOT_SUPPORTED, Attribute(name, values), f"{name} has no value"))
            continue
        elif flaw and not (flaw is Flaw.CHARACTERS and syntax.tag == Tag.URI):  # a target is read leniently
            _require_syntax(name, values)
        elif syntax.tag in _NEVER_EMPTY and not values[0].data:
            raise bad_request(f"{name} is empty")
        checked[name] = values
    return Attributes(checked)


def _require_syntax(name: str, values: Values) -> None:
    syntax = OPERATION[name].syntax
    if flaw := syntax.flaw(values):
        status = Status.REQUEST_VALUE_TOO_LONG if flaw is Flaw.LENGTH else Status.BAD_REQUEST
        returned = [Attribute(name, values)] if flaw is Flaw.LENGTH and name != "document-uri" else []
        raise IppError(status, syntax.complaint(name, flaw), returned)
