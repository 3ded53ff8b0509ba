"""A stand-in for a printer's raw port 9100."""

import socket
import struct
import threading
import time
from contextlib import suppress

from .ports import LOOPBACK, reserve
from .waiting import eventually

_GLANCE = 0.02  # seconds between looks at whether the device has gone away


class Device:
    """Reads each connection to its end, adds the bytes to `jobs`, and closes it.

    hold(), release()        keep each connection open after its data, so the job stays `processing`
    stall(), release()       accept, but read nothing
    go_away(), come_back()   refuse connections; those that are open are reset
    delay                    seconds to wait before closing
    bytes_per_second         how fast to read
    """

    def __init__(self):
        self.jobs = []
        self.cut_jobs = []  # what had arrived on connections that were reset before their end
        self.arriving = b""  # what has come so far on the latest connection
        self.connections = 0
        self.delay = 0.0
        self.bytes_per_second = None
        self._may_read = threading.Event()
        self._may_close = threading.Event()
        self._port_holder = reserve()
        self._listener = None
        self.port = self._port_holder.getsockname()[1]
        self.uri = f"socket://{LOOPBACK}:{self.port}"
        self.release()
        self.come_back()

    def hold(self):
        self._may_close.clear()

    def stall(self):
        self._may_read.clear()

    def release(self):
        self._may_read.set()
        self._may_close.set()

    def come_back(self):
        if self._listener:
            return
        self._listener = socket.create_server((LOOPBACK, self.port))
        self._away = threading.Event()
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def go_away(self):
        if not self._listener:
            return
        self._away.set()
        self._listener.shutdown(socket.SHUT_RDWR)  # wakes accept(); close() would not
        self._acceptor.join()
        self._listener.close()
        self._listener = None

    def wait_for_jobs(self, count=1):
        """All the jobs so far, once there are at least `count`."""
        eventually(lambda: len(self.jobs) >= count, explain=lambda: f"{len(self.jobs)} of {count} jobs came")
        return list(self.jobs)

    def close(self):
        self.go_away()
        self._port_holder.close()

    def _accept(self):
        readers = []
        with suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                self.connections += 1
                readers.append(threading.Thread(target=self._take_job, args=[connection], daemon=True))
                readers[-1].start()
        for reader in readers:
            reader.join()

    def _take_job(self, connection):
        with connection:
            connection.settimeout(_GLANCE)
            received = self.arriving = bytearray()
            if not self._read(connection, received):
                self.cut_jobs.append(bytes(received))
            else:
                self.jobs.append(bytes(received))
                self._away.wait(self.delay)
                self._pass(self._may_close)
            if self._away.is_set():
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    def _read(self, connection, received):
        """Whether the sender ended the job in good order."""
        while self._pass(self._may_read):
            rate = self.bytes_per_second
            try:
                piece = connection.recv(max(1, int(rate * _GLANCE)) if rate else 1 << 20)
            except TimeoutError:
                continue
            except ConnectionError:
                break
            if not piece:
                return True
            received += piece
            if rate:
                time.sleep(len(piece) / rate)
        return False

    def _pass(self, gate):
        """Wait until the gate opens. False if the device went away instead."""
        while not self._away.is_set():
            if gate.wait(_GLANCE):
                return True
        return False
