"""This module joins PDFs into one without holding their content in memory."""

from collections.abc import Sequence
from typing import BinaryIO

from pikepdf import Array, Dictionary, Job, Name, Pdf

_LAYERS = Name("/IppserverLayers")


def pack_layers(pdf: Pdf) -> None:
    """Note on the first page which layers are hidden, since only pages survive the joining."""
    if isinstance(layers := pdf.Root.get("/OCProperties"), Dictionary):
        pdf.pages[0].obj[_LAYERS] = layers


def join(parts: Sequence[BinaryIO], out: BinaryIO) -> None:
    # Copying pages through pikepdf reads all their streams at once; a job of qpdf's reads them as it writes.
    for part in parts:
        part.flush()
    names = [f"/dev/fd/{part.fileno()}" for part in parts]
    options = ["--no-warn", "--stream-data=preserve", "--remove-unreferenced-resources=no"]
    pages = [f"--file={name}" for name in names]
    Job(["qpdf", *options, "--empty", "--pages", *pages, "--", f"/dev/fd/{out.fileno()}"]).run()


def unpack_layers(pdf: Pdf) -> None:
    """Rebuild the joined PDF's layers from the notes of `pack_layers`."""
    groups, hidden = Array(), Array()
    automatic = Array()
    for page in pdf.pages:
        if not isinstance(layers := page.obj.get(_LAYERS), Dictionary):
            continue
        del page.obj[_LAYERS]
        own, usual = layers.get("/OCGs"), layers.get("/D")
        if not isinstance(own, Array) or not isinstance(usual, Dictionary):
            continue
        groups.extend(own)
        hidden.extend(usual.get("/OFF", Array()))
        automatic.extend(usual.get("/AS", Array()))
        if usual.get("/BaseState") == Name.OFF:
            visible = {group.objgen for group in usual.get("/ON", Array())}
            hidden.extend(group for group in own if group.objgen not in visible)
    if len(groups):
        pdf.Root.OCProperties = Dictionary(OCGs=groups, D=Dictionary(OFF=hidden, AS=automatic))
