"""An IPP printer's description of itself, as far as the attributes of a Printer that sends to it."""

from ippserver.backends.ipp import description
from ippserver.backends.ipp.backend import IppBackend
from ippserver.backends.ipp.client.responses import read_response
from ippserver.backends.output import Output
from ippserver.documents.planning.output_profile import OutputProfile
from ippserver.model.attributes.values import EMPTY, encoded
from ippserver.model.printers.device_description import ABILITIES, read_description
from ippserver.model.printers.settings_builder import SettingsBuilder
from ippserver.wire import Group, GroupTag, Message, encode
from tests.fuzz.samples import KNOWN, captures, mutate

__all__ = ["check", "mutate", "seeds"]

HEARD = {*ABILITIES, *description.STATUS, "media-col-database", "media-size-supported"}
OUTPUT = Output(IppBackend("ipp://localhost/ipp/print"), "")  # it is never contacted
RECIPE = SettingsBuilder(EMPTY, (), "iso_a4_210x297mm")


def seeds():
    """Without the attributes that are never looked at, which would take most of the changes."""
    real = [read_response(body).message.groups[-1].attributes for body in captures("responses/HPInc-*")[::8]]
    for attributes in [KNOWN, *real]:
        heard = [attribute for attribute in attributes if attribute.name in HEARD]
        yield encode(Message((2, 0), 0, 1, [Group(GroupTag.PRINTER, heard)]))
    yield from captures("malformed/*")


def check(data):
    try:
        reply = read_response(data)
    except ValueError:
        return
    reply.explanation.encode()  # it goes into the log
    device = reply.group(GroupTag.PRINTER)
    described = read_description(description.abilities(device) | description.status(device))
    bridge = OutputProfile(OUTPUT.abilities(described.abilities), archive=False, keep_originals=False)
    settings, _ = RECIPE.settings([bridge.offered()], bridge.ceilings())
    for name, values in (settings.values | described.supplies).items():
        encoded(name, values)
