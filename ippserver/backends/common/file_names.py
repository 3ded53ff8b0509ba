"""A job's files get names that are safe in a shell, on a terminal and on an SMB share."""

import hashlib
import os
import re
import unicodedata
from dataclasses import dataclass

from ...model.attributes.syntax import cut
from ..interface import Job

EXTENSIONS = {
    "application/pdf": ".pdf",
    "image/jpeg": ".jpg",
    "image/png": ".png",
    "image/pwg-raster": ".pwg",
    "image/urf": ".urf",
    "text/plain": ".txt",
    "application/postscript": ".ps",
    "application/vnd.hp-pcl": ".pcl",
    "image/tiff": ".tif",
    "image/webp": ".webp",
    "image/gif": ".gif",
    "image/bmp": ".bmp",
}
_UNKNOWN_EXTENSION = ".bin"
_TITLE_BYTES = 150  # leaves room in a name's 255 bytes, and in a Windows path, for the rest


@dataclass(frozen=True)
class FileNames:
    """FileNames are the names of one job's files: its JSON record, and each of its documents."""

    record: str
    documents: tuple[str, ...]


def name_choices(job: Job) -> list[FileNames]:
    """Return the names to try in turn. They follow from the job alone, so a retry knows where to look.

    The job id comes first, so that no name is hidden, an option, or a Windows device such as CON.
    """
    extensions = [_extension(document.format) for document in job.documents]
    title = _safe_title(job.name, extensions)
    mark = key_digest(job)[:8]
    stems = [(title,), (title, mark), (mark,)]  # the last is for a file system that refuses the title
    return [_file_names("-".join([str(job.id), *filter(None, stem)]), extensions) for stem in stems]


def key_digest(job: Job) -> str:
    return hashlib.sha256(job.key.encode()).hexdigest()[:32]


def _file_names(stem: str, extensions: list[str]) -> FileNames:
    stem = os.fsdecode(stem.encode())  # UTF-8 on disk, whatever the locale
    if len(extensions) == 1:
        return FileNames(f"{stem}.json", (stem + extensions[0],))
    width = len(str(len(extensions)))
    numbered = (f"{stem}-{number:0{width}}{extension}" for number, extension in enumerate(extensions, 1))
    return FileNames(f"{stem}.json", tuple(numbered))


def _extension(document_format: str) -> str:
    return EXTENSIONS.get(document_format.partition(";")[0].strip().lower(), _UNKNOWN_EXTENSION)


def _safe_title(title: str, extensions: list[str]) -> str:
    if title[title.rfind(".") :].lower() in extensions:
        title = title.rpartition(".")[0]
    title = "".join(map(_safe_character, unicodedata.normalize("NFC", title)))
    title = re.sub(r"[._-]{2,}", lambda run: "-" if "-" in run[0] else "_", title).strip("._-")
    return cut(title, _TITLE_BYTES).rstrip("._-")


def _safe_character(character: str) -> str:
    category = unicodedata.category(character)
    if category[0] in "LMN" or character in ".-":
        return character
    # Format characters (bidi controls, joiners) stand inside words, so they leave no gap.
    return "" if category == "Cf" else "_"
