"""For each kind of output, a device that fails at one stage and counts what it was given.

before    it turns the first attempts away, whichever job they bring, and more often than a job may break off
midway    it breaks off each time that it has read the start of BAD
after     it takes all of BAD, and then resets or vanishes
reply     it takes all of BAD, and answers with nonsense
silence   it takes all of BAD, and says nothing more
"""

import errno
import os
import select
import threading
from urllib.parse import quote

from ippserver.backends import DeliveryInterruptedError, OutputUnavailableError
from ippserver.backends.file import staging as file_staging
from ippserver.model.codes import Operation
from tests.backends.jobs import never
from tests.support import ipp_device, plug_ins
from tests.support.documents import pdf
from tests.support.origins import _Origin, reset, response
from tests.support.ports import LOOPBACK
from tests.support.waiting import PATIENCE

MARK = b"cursed".hex().encode()
BAD, GOOD = pdf("cursed", padding=30_000), pdf("next")
TURNED_AWAY = 5
_START = 400  # octets; enough to see the mark
_NONSENSE = b"\xff\xfe@PJL ???\r\n\r\n"


class Faulty:
    """A Faulty device fails at one stage.

    `copies` has each document that it got whole, and `cuts` counts those that broke off.
    """

    def __init__(self, stage, *_):
        self.stage = stage
        self.copies, self.cuts, self.attempts = [], 0, 0
        self.closed = threading.Event()

    def turns_away(self):
        self.attempts += 1
        return self.stage == "before" and self.attempts <= TURNED_AWAY

    def fails(self, stage, data):
        return self.stage == stage and MARK in data

    def take(self, read, size=None):
        """Read a document. Returns the stage at which it is to fail, if any."""
        data = read(_START)
        if self.fails("midway", data):
            self.cuts += 1
            return "midway"
        data += read(-1 if size is None else size - len(data))
        self.copies.append(data)
        return self.stage if MARK in data else None

    def close(self):
        self.closed.set()


class _Listening(Faulty, _Origin):
    """This is the base of the devices that listen on a TCP port."""

    def __init__(self, stage, *_):
        Faulty.__init__(self, stage)
        _Origin.__init__(self, self.scheme, LOOPBACK)
        self.output = self.uri(self.path)

    def _serve(self, connection):
        if self.turns_away():
            return reset(connection)
        with connection.makefile("rb", buffering=_START) as reader:
            stage = self.converse(connection, reader)
        if stage in ("midway", "after"):
            reset(connection)
        elif stage == "silence":
            self.closed.wait(PATIENCE)
        else:
            connection.sendall(_NONSENSE if stage == "reply" else self.accepted_by)
        return None

    def close(self):
        Faulty.close(self)
        _Origin.close(self)


class Socket(_Listening):
    """This device takes raw documents over TCP."""

    scheme, path, accepted_by = "socket", "/?timeout=2", b""

    def converse(self, connection, reader):
        return self.take(reader.read)


class Lpd(_Listening):
    """This device is an LPD server."""

    scheme, path, accepted_by = "lpd", "/raw?timeout=2", b"\0"

    def converse(self, connection, reader):
        while not (line := reader.readline()).startswith(b"\3"):
            connection.sendall(b"\0")
            if b" cfA" in line:
                reader.read(int(line[1:].split()[0]) + 1)
                connection.sendall(b"\0")
        connection.sendall(b"\0")
        stage = self.take(reader.read, int(line[1:].split()[0]))
        if stage != "midway":
            reader.read(1)
        return stage


class Http(_Listening):
    """This HTTP server keeps one document for each idempotency key."""

    scheme, path, accepted_by = "http", "/#timeout=0.5", response()

    def __init__(self, stage, *_):
        self._keys = set()
        super().__init__(stage)

    def converse(self, connection, reader):
        lines = list(iter(lambda: reader.readline().decode().strip(), ""))
        if not lines:  # the server is stopping
            return "after"
        headers = dict(line.lower().partition(": ")[::2] for line in lines[1:])
        stage = self.take(reader.read, int(headers["content-length"]))
        if stage != "midway":
            if headers["idempotency-key"] in self._keys:
                self.copies.pop()
            self._keys.add(headers["idempotency-key"])
        return stage


class Ipp(Faulty):
    """This IPP printer has no history, so asking it does not help."""

    def __init__(self, stage, folder, _):
        super().__init__(stage)
        self.device = ipp_device.IppDevice()
        self.device.keeps_history = False
        self.device.gate = lambda exchange: (
            exchange.asked.code in (Operation.PRINT_JOB, Operation.SEND_DOCUMENT) and self._take
        )
        self.output = f"{self.device.uri}?timeout=2"
        self.adjust(folder)
        self.device.start()

    def adjust(self, folder):
        pass

    def _take(self, exchange):
        if self.turns_away():
            return ipp_device.reset(exchange)
        if len(exchange.asked.data) < _START:
            exchange.read(_START)
        if self.fails("midway", exchange.asked.data):
            self.cuts += 1
            return ipp_device.reset(exchange)
        if not exchange.read():
            return None
        answer, data = self.device.act(exchange), exchange.asked.data
        self.copies.append(data)
        steps = {
            "after": ipp_device.reset,
            "reply": ipp_device.http(200, body=_NONSENSE),
            "silence": ipp_device.hang,
        }
        if MARK in data and self.stage in steps:
            return steps[self.stage](exchange)
        return exchange.answer(answer)

    def close(self):
        self.device.close()


class IppByPrintJob(Ipp):
    """This IPP printer gets its jobs by Print-Job."""

    def adjust(self, folder):
        self.device.printer |= ipp_device.WITHOUT_CREATE_JOB


class Ipps(IppByPrintJob):
    """This IPP printer gets its jobs by Print-Job, over TLS."""

    def adjust(self, folder):
        super().adjust(folder)
        self.device.use_certificate(folder / "device.pem")
        self.output = self.output.replace("ipp:", "ipps:")


class Node(Faulty):
    """This device is a FIFO whose reader leaves.

    It has no reply, and its silence is that of a printer out of paper.
    """

    def __init__(self, stage, folder, _):
        super().__init__(stage)
        self._path = folder / "lp0"
        self.output = f"device://{self._path}"
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self):
        while not self.closed.is_set():
            os.mkfifo(self._path)
            with open(os.open(self._path, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as reader:
                if self._wait_for_data(reader):
                    self._path.unlink()
                    os.set_blocking(reader.fileno(), True)
                    self._take(reader)

    def _wait_for_data(self, reader):
        while not self.closed.is_set():
            if select.select([reader], [], [], 0.02)[0]:
                return True
        return False

    def _take(self, reader):
        def read(count):
            if count < 0 and self.stage == "silence":
                self.closed.wait(1)
            if count < 0 and self.stage == "after" and not self.copies:  # leaves without seeing the end
                return reader.read(len(BAD) - _START)
            return reader.read(count)

        if not self.turns_away():
            self.take(read)

    def close(self):
        super().close()
        self._thread.join(PATIENCE)


class Command(Faulty):
    """This program asks to be tried again, and keeps one document for each IPP_JOB_KEY."""

    def __init__(self, stage, folder, _):
        self._folder = folder / "command"
        self._folder.mkdir()
        script = f"""
            cd {self._folder}; echo >> attempts
            [ {stage} = before ] && [ $(wc -l < attempts) -le {TURNED_AWAY} ] && exit 75
            bad=$([ $IPP_DOCUMENT_SIZE = {len(BAD)} ] && echo {stage})
            [ "$bad" = midway ] && head -c {_START} > cut.$$ && exit 75
            cat > part && mv part copy.$IPP_JOB_KEY
            case "$bad" in after) exit 75;; reply) kill -KILL $$;; silence) sleep 60;; esac
        """
        self.output = (
            f"command:///bin/sh?arg=-c&arg={quote(script, safe='')}&timeout={2 if stage == 'silence' else 20}"
        )

    copies = property(lambda self: [path.read_bytes() for path in self._folder.glob("copy.*")])
    cuts = property(lambda self: len(list(self._folder.glob("cut.*"))))

    def close(self):
        pass


class Folder(Faulty):
    """This folder is on a disk that fails.

    It has no reply, and one that is silent takes no other job either.
    """

    def __init__(self, stage, folder, monkeypatch):
        self.stage, self.cuts, self.attempts = stage, 0, 0
        self._folder = folder / "inbox"
        self.output = self._folder.as_uri()
        begin, write, publish = (
            getattr(file_staging.Staging, name) for name in ("begin", "write", "publish")
        )

        def failing_begin(staging):
            if self.turns_away():
                raise OSError(errno.EROFS, "Read-only file system")
            return begin(staging)

        def failing_write(staging, index, chunk):
            write(staging, index, chunk[:_START])
            if self.fails("midway", chunk):
                self.cuts += 1
                raise OSError(errno.ENOSPC, "No space left on device")
            write(staging, index, chunk[_START:])

        def failing_publish(staging):
            publish(staging)
            if stage == "after" and staging._job.documents[0].size == len(BAD):
                raise OSError(errno.EIO, "Input/output error")

        for name, step in {
            "begin": failing_begin,
            "write": failing_write,
            "publish": failing_publish,
        }.items():
            monkeypatch.setattr(file_staging.Staging, name, step)

    copies = property(lambda self: [path.read_bytes() for path in self._folder.glob("*.pdf")])

    def close(self):
        pass


class PlugIn(Faulty):
    """This plug-in tells the outcomes apart as docs/how-to/plugins.md asks."""

    def __init__(self, stage, folder, monkeypatch):
        super().__init__(stage)
        self.output = plug_ins.install(self._deliver, folder, monkeypatch)

    async def _deliver(self, job):
        if self.turns_away():
            raise OutputUnavailableError("it is busy")
        data = b"".join([chunk async for chunk in job.documents[0].chunks()])
        if self.fails("midway", data):
            self.cuts += 1
            raise DeliveryInterruptedError("it broke off")
        self.copies.append(data)
        if self.fails("after", data):
            await job.warn("it vanished")
        if self.fails("reply", data):
            raise ValueError("it answered nonsense")
        if self.fails("silence", data):
            await never()
