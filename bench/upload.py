"""Moves one large document: to a server, or straight to the disk for scale."""

import random
import subprocess
import time

from tests.support.environment import peer

_MIB = 1 << 20
_SLOWEST_STEP = 300  # seconds; a slow disk may take long over the last sync


def send(client, request, mebibytes):
    """Upload the document, and return MiB a second from the first byte sent until the reply has come."""
    block = b"%PDF-1.4\n".ljust(16) + random.Random(0).randbytes(_MIB - 16)
    chunk = b"%x\r\n%b\r\n" % (len(block), block)  # framed once, so that the loop only calls send
    with client.raw() as raw:
        raw.socket.settimeout(_SLOWEST_STEP)
        began = time.perf_counter()
        raw.begin()
        raw.chunk(request)
        for _ in range(mebibytes):
            raw.write(chunk)
        reply = raw.finish()
        elapsed = time.perf_counter() - began
    kept = client.job(reply.job_id, "job-k-octets")["job-k-octets"]
    if kept != mebibytes * 1024:
        raise RuntimeError(f"{client.uri} kept {kept} KiB of {mebibytes * 1024}")
    return mebibytes / elapsed


def write_with_dd(folder, mebibytes):
    """Write as much with dd, and return MiB a second, the final sync included."""
    target = folder / "dd"
    operands = [
        "if=/dev/zero",
        f"of={target}",
        "bs=1M",
        f"count={mebibytes}",
        "conv=fdatasync",
        "status=none",
    ]
    began = time.perf_counter()
    subprocess.run([peer("dd"), *operands], check=True)
    elapsed = time.perf_counter() - began
    target.unlink()
    return mebibytes / elapsed
