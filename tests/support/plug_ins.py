"""A plug-in that a ServerThread finds by its entry point."""

import sys

from ippserver.backends import Backend


def install(deliver, folder, monkeypatch):
    """The URI of an output that delivers as given."""

    class Scripted(Backend):
        async def deliver(self, job):
            await deliver(job)

    module = type(sys)("scripted_output")
    module.Scripted = Scripted
    monkeypatch.setitem(sys.modules, module.__name__, module)
    metadata = folder / "scripted_output-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: scripted-output\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[ippserver.backends]\nscripted = scripted_output:Scripted\n")
    monkeypatch.syspath_prepend(folder)
    return "scripted://output"
