"""Each conversion has a new LibreOffice profile, whose settings are these."""

import json
import re
from contextlib import suppress
from pathlib import Path

_EXPORT = {
    "UseLosslessCompression": True,
    "ReduceImageResolution": False,
    "ExportFormFields": False,  # they are drawn instead
    "ExportBookmarks": False,
    "UseTaggedPDF": False,
    "IsSkipEmptyPages": False,  # they keep a chapter on the front of a sheet
}
# A setting that a version of LibreOffice does not know is ignored.
_SETTINGS: dict[str, dict[str, bool | int | str]] = {
    "Office.Common/Security/Scripting": {
        "DisableMacrosExecution": True,
        "MacroSecurityLevel": 3,
        "BlockUntrustedRefererLinks": True,
        "DisableActiveContent": True,  # OLE and DDE
    },
    # Links are never updated, which each application numbers in its own way.
    "Office.Writer/Content/Update": {"Link": 2},
    "Office.Calc/Content/Update": {"Link": 1},
    "Office.Common/Misc": {"UseLocking": False, "UseOpenCL": False},
    "Office.Common/Filter/PDF/Export": {**_EXPORT},  # before 7.4, the command line cannot give these
    "Setup/Office": {"ooSetupInstCompleted": True},  # no samples need be copied
}
_LANGUAGE = re.compile(r"([a-z]{2,3})(?:-([a-z]{2}))?", re.IGNORECASE)


def export_options(last_page: int) -> str:
    """Return the options of the PDF filter for the command line, where they replace those of the profile."""
    options = {name: {"type": "boolean", "value": str(value).lower()} for name, value in _EXPORT.items()}
    return json.dumps({**options, "PageRange": {"type": "string", "value": f"1-{last_page}"}})


def write(folder: Path, installation: Path, language: str | None) -> None:
    """Make a profile in `folder`. The language decides how a spreadsheet shows its numbers and dates."""
    settings = dict(_SETTINGS)
    if tag := _LANGUAGE.fullmatch(language or ""):
        locale = tag[1].lower() + (f"-{tag[2].upper()}" if tag[2] else "")
        settings["Setup/L10N"] = {"ooSetupSystemLocale": locale}
    items = "".join(
        f'<item oor:path="/org.openoffice.{path}"><prop oor:name="{name}" oor:op="fuse">'
        f"<value>{value if isinstance(value, str) else str(value).lower()}</value></prop></item>\n"
        for path, values in settings.items()
        for name, value in values.items()
    )
    (folder / "user/extensions").mkdir(parents=True)
    (folder / "user/registrymodifications.xcu").write_text(
        f'<?xml version="1.0"?>\n<oor:items xmlns:oor="http://openoffice.org/2001/registry">\n{items}</oor:items>'
    )
    with suppress(OSError):  # a profile that names no build makes LibreOffice start twice
        if build := re.search(
            r"^buildid=(.*)", (installation / "program/versionrc").read_text(), re.MULTILINE
        ):
            (folder / "user/extensions/buildid").write_text(build[1])
