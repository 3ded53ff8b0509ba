"""One server with a printer for each kind of output. Its workers are slow to start, so tests share it."""

import json
from contextlib import ExitStack, closing
from typing import NamedTuple

from ippserver.model.codes import Operation
from ippserver.wire import Range, Resolution
from tests.conversion.looking import A4, PCL, PWG, URF
from tests.support.device import Device
from tests.support.ipp_device import IppDevice
from tests.support.servers import ServerProcess
from tests.support.values import NO_VALUE, enum, mime
from tests.support.waiting import eventually

_DUPLEX = ["one-sided", "two-sided-long-edge", "two-sided-short-edge"]
_COARSE = {"printer-resolution-supported": ["100dpi", "150dpi"], "sides-supported": _DUPLEX}
_RAW = {
    "pdf": {},
    "pwg": {"formats": [PWG], "attributes": _COARSE | {"color-supported": True}},
    "urf": {"formats": [URF], "attributes": _COARSE},
    "pcl": {"formats": [PCL], "attributes": _COARSE},
    "labels": {"formats": ["application/octet-stream", "text/plain"]},
}
_FOLDERS = {
    "folder": {},
    "originals": {"keep-originals": True},
    "rationed": {"attributes": {"job-impressions-supported": "0-3", "job-media-sheets-supported": "0-4"}},
}
_DEVICES = {
    "inkjet": {
        "document-format-supported": mime(PWG),
        "color-supported": True,
        "print-color-mode-supported": ["auto", "color", "monochrome"],
        "copies-supported": Range(1, 1),
        "printer-resolution-supported": [Resolution(120, 120), Resolution(1200, 1200)],
        "printer-resolution-default": Resolution(1200, 1200),
        "pwg-raster-document-resolution-supported": Resolution(120, 120),
        "pwg-raster-document-type-supported": ["sgray_8", "srgb_8"],
        "pwg-raster-document-sheet-back": "rotated",
    },
    "airprint": {
        "document-format-supported": mime(URF),
        "printer-resolution-supported": Resolution(1200, 1200),
        "urf-supported": ["W8", "RS90", "DM3"],
    },
    "laser": {
        "color-supported": True,
        "multiple-document-jobs-supported": True,
        "multiple-document-handling-supported": ["single-document", "separate-documents-collated-copies"],
        "number-up-supported": [1, 2],
        "orientation-requested-supported": [enum(3), enum(4)],
        "page-ranges-supported": True,
        "print-color-mode-supported": ["auto", "color", "monochrome"],
        "print-scaling-supported": ["auto", "fit"],
        "sheet-collate-supported": ["collated", "uncollated"],
    },
}


class Printed(NamedTuple):
    job: dict  # as Get-Job-Attributes has it at the end
    documents: list
    told: dict  # the attributes that came with them

    @property
    def document(self):
        [only] = self.documents
        return only

    @property
    def counts(self):
        """Impressions of one copy, impressions in all, and sheets."""
        assert self.job["job-media-sheets"] == self.job["job-media-sheets-completed"]
        return tuple(
            self.job[f"job-{name}"] for name in ("impressions", "impressions-completed", "media-sheets")
        )


class Office:
    def __init__(self, folder):
        with ExitStack() as stack:
            self.raw = {name: stack.enter_context(closing(Device())) for name in _RAW}
            self.devices = {name: stack.enter_context(closing(IppDevice())).start() for name in _DEVICES}
            printers = {name: keys | {"output": (folder / name).as_uri()} for name, keys in _FOLDERS.items()}
            printers |= {name: keys | {"output": self.raw[name].uri} for name, keys in _RAW.items()}
            for keys in printers.values():
                keys["attributes"] = keys.get("attributes", {}) | {"media-default": A4}
            self._start(stack, folder, printers, _DEVICES)

    def _start(self, stack, folder, printers, described):
        """Serve these printers and one for each IPP device, and wait until the devices have answered."""
        for name, device in self.devices.items():
            device.printer |= described[name]
            printers[name] = {"output": device.uri}
        self.server = stack.enter_context(closing(ServerProcess(folder, {"printers": printers}))).start()
        for name in self.devices:
            eventually(lambda name=name: "Acme" in self.offered(name)["printer-make-and-model"])
        self.close = stack.pop_all().close

    def offered(self, printer, format=None):
        client = self.server.client(printer)
        return (
            client.send(Operation.GET_PRINTER_ATTRIBUTES, operation={"document-format": format}).ok().printer
        )

    def submit(self, printer, *documents, format=None, **attributes):
        """Write number-up as number_up. An attribute that is not supported fails the test."""
        client = self.server.client(printer)
        job = {name.replace("_", "-"): value for name, value in attributes.items()}
        strict, about = {"ipp-attribute-fidelity": True}, {"document-format": format}
        if len(documents) == 1:
            return client.print_job(documents[0], operation=strict | about, job=job or None)
        job_id = client.create_job(operation=strict, job=job or None)
        for number, document in enumerate(documents, 1):
            client.send_document(job_id, document, last=number == len(documents), operation=about)
        return job_id

    def ended(self, printer, job_id):
        def settled():
            job = self.server.client(printer).job(job_id)
            return job if job["job-state"] >= 7 else None

        return eventually(settled, timeout=60)

    def print(self, printer, *documents, **attributes):
        for device in self.raw.values():
            device.jobs.clear()
        for device in self.devices.values():
            device.jobs.clear()
        return self.result(printer, self.submit(printer, *documents, **attributes))

    def result(self, printer, job_id):
        job = self.ended(printer, job_id)
        assert job["job-state"] == 9, job["job-state-message"]
        if printer in self.raw:
            return Printed(job, list(self.raw[printer].jobs), {})
        if printer in self.devices:
            jobs = list(self.devices[printer].jobs.values())
            return Printed(job, [one for taken in jobs for one in taken.documents], jobs[-1].request.job)
        folder = self.server.folder / printer
        [path] = folder.glob(f"{job_id}-*.json")
        saved = json.loads(path.read_text())
        return Printed(
            job, [(folder / one["file"]).read_bytes() for one in saved["documents"]], saved["attributes"]
        )

    def counted(self, printer, job_id):
        """The job, once its pages are counted or found uncountable."""
        client = self.server.client(printer)
        return eventually(lambda: (job := client.job(job_id))["job-impressions"] != NO_VALUE and job)
