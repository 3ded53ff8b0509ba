"""A program or a service gets a job's attributes as plain texts."""

import json
from typing import Any

from ..interface import Job


def attribute_texts(job: Job, document_number: int) -> dict[str, str]:
    """Return the texts by attribute name, the most useful first. Each is valid Unicode, with no NUL."""
    described = _description(job, document_number)
    return {
        name: _text(value).replace("\0", "").encode(errors="replace").decode()
        for name, value in {**described, **job.attributes, **described}.items()
    }


def _description(job: Job, document_number: int) -> dict[str, Any]:
    document = job.documents[document_number - 1]
    return {
        "job-id": job.id,
        "job-key": job.key,
        "job-name": job.name,
        "job-originating-user-name": job.user,
        "printer-name": job.printer,
        "number-of-documents": len(job.documents),
        "document-number": document_number,
        "document-format": document.format,
        "document-name": document.name,
        "document-size": document.size,
    }


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple) and not any(isinstance(each, dict) for each in value):
        return ",".join(map(_text, value))
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
