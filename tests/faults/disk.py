"""Replays a system-call trace on a disk that keeps only what has been synced, and deletes at once."""

import re
from pathlib import Path

from tests.support.environment import peer

_CALLS = "/^(open(at)?|mkdir(at)?|rename(at2?)?|unlink(at)?|writev?|pwrite64|sendto|ftruncate|f(data)?sync)$"
_LINE = re.compile(r"(\d+) +(?:<\.\.\. (\w+) resumed>|(\w+)\()")
_UNFINISHED = " <unfinished ...>\n"
_TEXT, _DESCRIPTOR = re.compile(r'"([^"]*)"'), re.compile(r"\d+<([^>]*)>")


def tracing(file):
    return [peer("strace"), "-f", "--seccomp-bpf", "-qq", "-y", "-xx", "-s4000000", "-o", file, "-e", _CALLS]


class _Node:
    """A file, whose content is bytes, or a folder, whose content is its entries."""

    def __init__(self, content):
        self.content, self.synced = content, type(content)()


class Disk:
    def __init__(self, root):
        """`root` is a folder that was empty when the trace began."""
        self._root, self._top = root, _Node({})
        self.syncs = 0

    def files(self, folder, *, synced=True):
        """The contents by relative path that a power cut would leave, or else that the server sees."""

        def walk(node, path):
            content = node.synced if synced else node.content
            if not isinstance(content, dict):
                return {path.relative_to(folder): bytes(content)} if path.is_relative_to(folder) else {}
            return {
                key: data for name, child in content.items() for key, data in walk(child, path / name).items()
            }

        return walk(self._top, self._root)

    def replies(self, trace):
        """Gives each IPP reply's request-id, at the moment that it begins to leave."""
        begun, syncing = {}, {}
        for line in trace:
            if not (found := _LINE.match(line)):
                continue
            thread, resumed, call = found.groups()
            rest = line[found.end() :]
            if call:
                begun[thread] = rest.removesuffix(_UNFINISHED)
                if call.endswith("sync") and (node := self._opened(rest)):
                    syncing[thread] = node, node.content.copy()  # what is written during a sync may miss it
                elif request_id := _request_id(rest):
                    yield request_id
            if not rest.endswith(_UNFINISHED):
                arguments, _, result = (begun.pop(thread, "") + (rest if resumed else "")).rpartition(" = ")
                node, content = syncing.pop(thread, (None, None))
                if node and result.strip() == "0":
                    node.synced = content
                    self.syncs += 1
                elif succeeded := re.match(r"\d+", result):
                    self._apply(call or resumed, arguments.rstrip().removesuffix(")"), int(succeeded[0]))

    def _apply(self, call, arguments, result):
        if "write" in call or call == "ftruncate":
            if node := self._opened(arguments):
                _write(node.content, call, arguments, result)
            return
        places = [self._place(_decoded(text)) for text in _TEXT.findall(arguments)]
        if not places or not all(folder for folder, _ in places):
            return
        (folder, name), *target = places
        if call.startswith("mkdir"):
            folder.content[name] = _Node({})
        elif call.startswith("open") and "O_CREAT" in arguments:
            folder.content.setdefault(name, _Node(bytearray()))
        elif call.startswith("rename"):
            target[0][0].content[target[0][1]] = folder.content.pop(name)
        elif call.startswith("unlink"):
            folder.content.pop(name, None)
            folder.synced.pop(name, None)

    def _opened(self, arguments):
        found = _DESCRIPTOR.match(arguments)
        return found and self._node(Path(_decoded(found[1]).decode(errors="replace")))

    def _place(self, path):
        path = Path(path.decode(errors="replace")) if b"\0" not in path else Path()
        return self._node(path.parent), path.name

    def _node(self, path):
        if not path.is_relative_to(self._root):
            return None
        node = self._top
        for name in path.relative_to(self._root).parts:
            node = node and node.content.get(name)
        return node


def _write(content, call, arguments, written):
    at = len(content) if call.startswith("write") else int(arguments.rpartition(", ")[2])
    content.extend(bytes(max(0, at - len(content))))
    if call == "ftruncate":
        del content[at:]
    else:
        content[at : at + written] = b"".join(map(_decoded, _TEXT.findall(arguments)))[:written]


def _request_id(arguments):
    found = _DESCRIPTOR.match(arguments)
    if not (found and _decoded(found[1]).startswith(b"socket:")):
        return None
    head, _, body = b"".join(map(_decoded, _TEXT.findall(arguments))).partition(b"\r\n\r\n")
    return int.from_bytes(body[4:8]) if head.startswith(b"HTTP/1.1 200") else None


def _decoded(text):
    return bytes.fromhex(text.replace("\\x", ""))
