import os

import pytest

from ippserver.documents.raster import spare

GIB = 1 << 30
V1, V2 = "4:memory:/a/b\n2:cpu,cpuacct:/a/b\n1:name=systemd:/", "0::/a/b"


@pytest.mark.parametrize(
    ("membership", "files", "cores", "memory"),
    [
        ("", {}, 8, 16),
        (V2, {"a/b/cpu.max": "max 100000", "a/b/memory.max": "max"}, 8, 16),
        (V2, {"a/b/cpu.max": "250000 100000", "a/cpu.max": "400000 100000"}, 2, 16),
        (V2, {"cpu.max": "50000 100000"}, 1, 16),
        (V2, {"a/memory.max": 3 * GIB, "a/memory.stat": f"anon_thp 5\nanon {GIB}\nfile {GIB}"}, 8, 2),
        (V1, {"cpu,cpuacct/a/cpu.cfs_quota_us": -1, "cpu,cpuacct/a/cpu.cfs_period_us": 100000}, 8, 16),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": 300000, "cpu,cpuacct/cpu.cfs_period_us": 100000}, 3, 16),
        (V1, {"memory/memory.limit_in_bytes": GIB, "memory/memory.stat": f"total_rss {2 * GIB}"}, 8, 0),
    ],
)
def test_the_tightest_limit_holds(membership, files, cores, memory, tmp_path, monkeypatch):
    meminfo = f"MemTotal:  99 kB\nMemAvailable:   {16 << 20} kB"
    for name, content in {**files, "self/cgroup": membership, "meminfo": meminfo}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n" if content else "")
    monkeypatch.setattr(spare, "_GROUPS", tmp_path)
    monkeypatch.setattr(spare, "_PROC", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8))
    assert (spare.cores(), spare.memory()) == (cores, memory * GIB)
