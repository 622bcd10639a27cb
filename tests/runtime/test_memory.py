"""How much memory the system leaves, read from made-up copies of the kernel's files."""

import resource

import pytest

from thomsen_fenicsx.runtime import memory, parallel

MACHINE = {"proc/meminfo": "MemTotal: 9000 kB\nMemAvailable: 5000 kB\n"}
VERSION_2 = {
    "proc/self/cgroup": "0::/job/step\n",
    "cgroup/job/step/memory.max": "max\n",
    "cgroup/job/memory.max": "3000000\n",
    "cgroup/job/memory.stat": "anon 1000000\nfile 1900000\n",
}
VERSION_1 = {
    "proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/outside\n",
    "cgroup/memory/memory.limit_in_bytes": "4000000\n",
    "cgroup/memory/memory.stat": "rss 1\ntotal_rss 500000\n",
}
ADDRESSES = {"proc/self/status": "Name:\tpython\nVmSize:\t1000 kB\n"}


@pytest.mark.parametrize(
    ("files", "address_limit", "size", "limit"),
    [
        ({}, None, float("inf"), "no limit"),
        (MACHINE, None, 5_120_000, "machine"),
        (MACHINE | VERSION_2, None, 2_000_000, "container"),
        (MACHINE | VERSION_1, None, 3_500_000, "container"),
        (MACHINE | VERSION_2 | ADDRESSES, 2_024_000, 1_000_000, "ulimit -v"),
    ],
)
def test_the_tightest_limit_counts(files, address_limit, size, limit, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path / "cgroup")
    limits = (address_limit or resource.RLIM_INFINITY, resource.RLIM_INFINITY)
    monkeypatch.setattr(resource, "getrlimit", lambda _: limits)
    left = memory.memory_left(parallel.alone())
    assert (left.size, limit in left.limit) == (size, True)
