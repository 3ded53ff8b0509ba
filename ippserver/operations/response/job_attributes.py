"""Encodes the attributes of one Job."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from ...actions.descriptions.job import GETTERS, Getter, JobView
from ...model.attributes.definitions import JOB
from ...model.attributes.values import encoded
from ..request.context import RequestContext
from .encoding import JOB_GROUP


def job_group(request: RequestContext, view: JobView, names: tuple[str, ...]) -> bytes:
    """Encode what `describe_job` would return, without building it: a listing does this for each Job."""
    lookup, presenter, printer, job = request.actions.lookup, request.presenter, view.printer, view.job
    parts = [JOB_GROUP]
    for name, get, encode_one in _columns(names, view.hides_private):
        data = get(lookup, presenter, printer, job)
        if type(data) is not tuple:
            parts.append(encode_one(data))
        elif data:
            parts.append(encoded(name, data))
    return b"".join(parts)


@lru_cache(maxsize=256)
def _columns(names: tuple[str, ...], hides_private: bool) -> list[tuple[str, Getter, Callable[[Any], bytes]]]:
    return [
        (name, GETTERS[name], _encoder(name)) for name in names if not (hides_private and JOB[name].private)
    ]


@cache
def _encoder(name: str) -> Callable[[Any], bytes]:
    return JOB[name].encoder()
