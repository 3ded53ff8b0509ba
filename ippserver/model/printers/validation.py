"""These checks decide whether a Printer may take new values, configured or set (RFC 3380 section 4.1)."""

from collections.abc import Iterator
from itertools import filterfalse

from ...wire import Attribute, Range, Tag, Value
from ..attributes import xri
from ..attributes.definitions import MARGINS, PRINTER, Definition
from ..attributes.matching import among, is_among, partition_supported
from ..attributes.media import ASSUMED, medium_of, takes
from ..attributes.media_names import broken_range, is_self_describing, miswritten
from ..attributes.notation import format_values
from ..attributes.size_ranges import is_bound, ranges_in
from ..attributes.syntax import NAMES
from ..attributes.validity import is_valid
from ..attributes.values import Attributes, Values, data_of, tagged
from ..codes import Operation, Status, spelled
from ..errors import Fault
from ..jobs.ticket import NOT_SUPPORTED
from .derived import TWINS

MEDIA = ("media-default", "media-ready", "media-supported")

_MARGINS = [f"{margin}-supported" for margin in MARGINS]
_SETTABLE = "printer-settable-attributes-supported"
_JOB_SETTABLE = "job-settable-attributes-supported"
# What the standard requires, and the means to undo any change.
_REQUIRED = {
    "charset-supported": PRINTER["charset-supported"].of("utf-8"),
    "operations-supported": PRINTER["operations-supported"].of(
        Operation.GET_PRINTER_ATTRIBUTES,
        Operation.SET_PRINTER_ATTRIBUTES,
        Operation.GET_PRINTER_SUPPORTED_VALUES,
    ),
    # RFC 3380 section 10: the two messages must be settable.
    _SETTABLE: PRINTER[_SETTABLE].of(_SETTABLE, "printer-message-from-operator"),
    _JOB_SETTABLE: PRINTER[_JOB_SETTABLE].of("job-message-from-operator"),
}
# Each of these would leave a Job or the Printer stuck without one of its partners.
_NEEDS_ONE_OF = {
    Operation.CREATE_JOB: (Operation.SEND_DOCUMENT, Operation.SEND_URI),
    Operation.DEACTIVATE_PRINTER: (Operation.ACTIVATE_PRINTER,),
    Operation.DISABLE_PRINTER: (Operation.ENABLE_PRINTER,),
    Operation.HOLD_NEW_JOBS: (Operation.RELEASE_HELD_NEW_JOBS,),
    Operation.PAUSE_PRINTER_AFTER_CURRENT_JOB: (Operation.RESUME_PRINTER,),
    Operation.SHUTDOWN_PRINTER: (Operation.STARTUP_PRINTER,),
    Operation.SUSPEND_CURRENT_JOB: (Operation.RESUME_JOB,),
    Operation.HOLD_JOB: (Operation.RELEASE_JOB,),
    Operation.PAUSE_PRINTER: (Operation.RESUME_PRINTER,),
}


def unsupported_values(changes: Attributes, capabilities: Attributes) -> Iterator[Fault]:
    """Yield a Fault for each change that is malformed or that goes beyond the capabilities."""
    for name, values in changes.items():
        definition = PRINTER[name]
        if refused := malformed(definition, values):
            flawed = tuple(value for value in values if malformed(definition, (value,)))
            yield Fault(NOT_SUPPORTED, Attribute(name, flawed or values), refused)
            continue
        if name == xri.NAME:
            problems = {value: problem for value in values if (problem := xri.problem_with(value))}
            if problems:
                yield Fault(NOT_SUPPORTED, Attribute(name, tuple(problems)), next(iter(problems.values())))
        if name in MEDIA:
            yield from _unsupported_media(name, values, capabilities)
            continue
        possible = _possible(definition, capabilities)
        if possible is not None and (impossible := among(values, _with_integer_ranges(possible)).unsupported):
            explanation = f"{name} cannot have {format_values(definition, impossible)}; it takes "
            if any(value.tag == Tag.ADMIN_DEFINE for value in possible):
                explanation += "names of your own, such as Letterhead, and "
            yield Fault(
                NOT_SUPPORTED, Attribute(name, impossible), explanation + format_values(definition, possible)
            )


def _says_nothing_of_media(capabilities: Attributes) -> bool:
    """Tell whether the output left its media to be assumed. It can then be given any size and margins."""
    return bool(capabilities.all("media-supported")[:-1] == ASSUMED)  # the last value is admin-define


def _unsupported_media(name: str, values: Values, capabilities: Attributes) -> Iterator[Fault]:
    possible, any_size = capabilities["media-supported"], _says_nothing_of_media(capabilities)

    def is_possible(value: Value) -> bool:
        if value.tag != Tag.KEYWORD or value in possible:
            return is_among(value, possible)
        if not is_self_describing(value.data):
            return False
        if is_bound(value):
            own = (one for other in filter(is_bound, values) for one in ranges_in((value, other)))
            return any_size or all(any(outer.covers(one) for outer in ranges_in(possible)) for one in own)
        return any_size or takes(possible, value)

    if name != "media-supported" and (bounds := tuple(filter(is_bound, values))):
        refused, why = bounds, f"cannot have {bounds[0].data}, which is the end of a range and no medium"
    elif broken := broken_range(values):
        refused, why = tuple(filter(is_bound, values)), broken
    elif name != "media-default" and (refused := tuple(filterfalse(is_possible, values))):
        sizes = "self-describing names, such as om_label_62x100mm"
        sizes = sizes if any_size else format_values(PRINTER[name], possible)
        why = f"cannot have {format_values(PRINTER[name], refused)}; it takes "
        why += f"names of your own, such as Letterhead, and {sizes}"
    else:
        return
    yield Fault(NOT_SUPPORTED, Attribute(name, refused), f"{name} {why}")


def miswritten_media(changes: Attributes, values: Attributes) -> Iterator[Fault]:
    """Yield a Fault that shows the right form for each miswritten size that the Printer does not have yet."""
    for name, media in changes.only(MEDIA).items():
        for medium in media:
            if medium not in values["media-supported"] and (advice := miswritten(medium)):
                yield Fault(NOT_SUPPORTED, Attribute(name, (medium,)), f"{name}: {advice}")


def _with_integer_ranges(possible: Values) -> Values:
    """Add a range for each run of integers, as only the integers count (RFC 3380 Table 14)."""
    spans = [(value.data,) * 2 for value in possible if value.tag == Tag.INTEGER]
    spans += [(value.data.lower, value.data.upper) for value in possible if value.tag == Tag.RANGE]
    runs: list[Range] = []
    for lower, upper in sorted(spans):
        if runs and lower <= runs[-1].upper + 1:
            runs[-1] = Range(runs[-1].lower, max(upper, runs[-1].upper))
        else:
            runs.append(Range(lower, upper))
    return possible + tagged(Tag.RANGE, runs)


def malformed(definition: Definition, values: Values) -> str | None:
    """Explain why the values do not fit the definition, or return None if they do."""
    if flaw := definition.syntax.flaw(values):
        return definition.syntax.complaint(definition.name, flaw)
    if any(value.tag in NAMES and not data_of(value) for value in values):
        return f"{definition.name} cannot be empty"
    if invalid := next(filterfalse(is_valid, values), None):
        kind = Tag(invalid.tag).name.lower().replace("_", " ")
        return f"{definition.name} {format_values(definition, (invalid,))} is not a valid {kind}"
    for value in values if definition.members else ():
        for member in value.data:
            if member.name not in definition.members:
                return f"{definition.name} has no member {member.name}"
            if refused := malformed(definition.members[member.name], member.values):
                return refused
    return None


def _possible(definition: Definition, capabilities: Attributes) -> Values | None:
    """Return the values that an attribute may be given, or None for any value of its syntax."""
    if definition.choices:
        return tagged(Tag.KEYWORD, definition.choices)
    if definition.name in _MARGINS and _says_nothing_of_media(capabilities):
        return None
    return capabilities.get(definition.name) if definition.name.endswith("-supported") else None


def conflicts(given: Attributes, values: Attributes) -> Iterator[Fault]:
    """Yield a Fault for each value that contradicts another.

    `given` are the values that someone chose or that were filled in; `values` has what follows too.
    """
    supported = _with_given_colour_modes(given, values)
    for name in given:
        definition = PRINTER[name]
        if definition.within and (
            outside := partition_supported(definition, given[name], supported).unsupported
        ):
            within = definition.within
            explanation = f"{name} {format_values(definition, outside)} is not in {within}"
            yield from conflict(explanation, {name: outside, within: values[within]})
    for name, twin in TWINS.items():
        if twin in given:
            named = {medium_of(value, values["media-supported"]) for value in given[twin]}
            if None in named:
                yield from conflict(f"{twin} needs a size from media-supported", given.only([twin]))
            elif named != set(values[name]):
                yield from conflict(f"{name} and {twin} name different media", values.only([name, twin]))
    yield from xri.conflicts(values[xri.NAME])
    yield from _missing_requirements(values)


def _missing_requirements(values: Attributes) -> Iterator[Fault]:
    for name, needed in _REQUIRED.items():
        if missing := among(needed, values[name]).unsupported:
            yield from conflict(
                f"{name} must keep {format_values(PRINTER[name], missing)}", values.only([name])
            )
    operations = values.all("operations-supported")
    for operation, partners in _NEEDS_ONE_OF.items():
        if operation in operations and not any(partner in operations for partner in partners):
            returned = {"operations-supported": PRINTER["operations-supported"].of(operation)}
            yield from conflict(f"{spelled(operation)} needs {' or '.join(map(spelled, partners))}", returned)


def hidden_by_monochrome(changes: Attributes, values: Attributes) -> Iterator[Fault]:
    """Yield a Fault for a colour mode that is set while color-supported is off, since it would not show."""
    for name in ("print-color-mode-default", "print-color-mode-supported"):
        if name in changes and (hidden := among(changes[name], values[name]).unsupported):
            explanation = f"{name} {format_values(PRINTER[name], hidden)} needs color-supported"
            yield from conflict(explanation, {name: hidden, "color-supported": values["color-supported"]})


def _with_given_colour_modes(given: Attributes, values: Attributes) -> Attributes:
    """Return the values with the colour modes as they were given.

    Turning color-supported off hides the colour modes; it does not conflict with them.
    """
    return values | given.only(["print-color-mode-supported"])


def conflict(explanation: str, attributes: Attributes | dict[str, Values]) -> Iterator[Fault]:
    for name, values in attributes.items():
        yield Fault(Status.CONFLICTING_ATTRIBUTES, Attribute(name, values), explanation)
