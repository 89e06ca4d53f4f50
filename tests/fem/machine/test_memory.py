"""The free memory, on made-up /proc and /sys trees laid out as the kernel's manual gives them."""

import subprocess
import sys
import tempfile
import threading
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from fem import memory
from fem.machine import claims
from fem.machine.limits import MemoryLimit, memory_limits

GB = 10**9
V1_UNLIMITED = 9223372036854771712
V2_MOUNT = "30 25 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1_MOUNTS = (
    "37 36 0:33 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
    "40 36 0:36 {top} {mount} rw - cgroup cgroup rw,memory\n"
    "46 36 0:42 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)


def v2(group, limit, used, cached=0):
    stat = f"anon 1\nfile {2 * cached}\nactive_file {cached // 2}\ninactive_file {cached // 2}"
    files = {"memory.max": limit, "memory.current": used, "memory.stat": stat}
    return {f"sys/fs/cgroup/{group}/{name}": text for name, text in files.items()}


def v1(folder, limit, used, stat=""):
    files = {"memory.limit_in_bytes": limit, "memory.usage_in_bytes": used, "memory.stat": stat}
    return {f"{folder}/{name}": text for name, text in files.items()}


def proc(groups, mounts):
    return {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}


def least_free(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return min(limit.free_bytes for limit in memory_limits(root))


@pytest.fixture(autouse=True)
def machine_of_64_gb(monkeypatch, tmp_path):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=64 * GB))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))


TREES = {
    "no control groups": ({}, 64),
    "no limit": (proc("0::/user", V2_MOUNT) | v2("user", "max", GB), 64),
    "Slurm, version 2": (
        proc("0::/slurm/job_7/step_0/task_0", V2_MOUNT)
        | v2("slurm/job_7", 8 * GB, 5 * GB, cached=2 * GB)
        | v2("slurm/job_7/step_0/task_0", "max", GB)
        | v2("slurm/job_8", GB, GB),
        5,
    ),
    "Slurm, version 1": (
        proc(
            "5:cpu:/other\n4:memory:/slurm/job_7/step_0\n0::/",
            V1_MOUNTS.format(top="/", mount="/sys/fs/cgroup/memory"),
        )
        | v1("sys/fs/cgroup/memory", V1_UNLIMITED, 30 * GB)
        | v1("sys/fs/cgroup/memory/other", GB, GB)
        | v1("sys/fs/cgroup/memory/slurm/job_7", 8 * GB, 3 * GB, f"total_inactive_file {GB}")
        | v1("sys/fs/cgroup/memory/slurm/job_7/step_0", V1_UNLIMITED, GB),
        6,
    ),
    "a container with its own namespace": (proc("0::/", V2_MOUNT) | v2(".", 4 * GB, GB), 3),
    "a container that mounts its own group, in an odd place": (
        proc("4:cpuset,memory:/docker/ab/job", V1_MOUNTS.format(top="/docker/ab", mount=r"/c\040g"))
        | v1("c g", 9 * GB, GB)
        | v1("c g/job", 3 * GB, GB),
        2,
    ),
    "a limit on a hidden ancestor": (
        proc("4:memory:/pod/ab", V1_MOUNTS.format(top="/pod/ab", mount="/sys/fs/cgroup/memory"))
        | v1("sys/fs/cgroup/memory", V1_UNLIMITED, GB, f"hierarchical_memory_limit {5 * GB}"),
        4,
    ),
    "no list of mounts": ({"proc/self/cgroup": "0::/a/b"} | v2("a", 4 * GB, GB), 3),
}


@pytest.mark.parametrize("name", TREES)
def test_the_free_memory_under_control_groups(tmp_path, name):
    files, free_gb = TREES[name]
    assert least_free(tmp_path, files) == free_gb * GB


@pytest.mark.parametrize("seed", range(8))
def test_the_tightest_ancestor_decides(tmp_path, seed):
    generator = np.random.default_rng(seed)
    depth = generator.integers(1, 6)
    limits, used = generator.integers(20, 60, depth) * GB, generator.integers(0, 20, depth) * GB
    files = proc("0::" + "/g" * depth, V2_MOUNT)
    for level in range(depth):
        files |= v2("/".join("g" * (level + 1)), limits[level], used[level])
    assert least_free(tmp_path, files) == min(limits - used)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit_counts(tmp_path):
    process = psutil.Process()
    usual = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 2 * GB, usual[1]))
    try:
        free = least_free(tmp_path, {})
    finally:
        process.rlimit(psutil.RLIMIT_AS, usual)
    assert free == pytest.approx(2 * GB, rel=0.05)


class Grid:
    """A solve on it needs between 2 and 3 GB."""

    wall_lines, layering = np.ones((1, 3), bool), np.zeros(10_000, int)


@pytest.fixture
def job_of_3_gb(monkeypatch):
    limits = [MemoryLimit(64 * GB, "machine"), MemoryLimit(3 * GB, "job")]
    monkeypatch.setattr(memory, "memory_limits", lambda: limits)


def test_a_mesh_that_another_thread_has_begun_counts_until_it_is_gone(job_of_3_gb, tmp_path):
    grids = [Grid()]
    thread = threading.Thread(target=lambda: memory.check_memory(grids[0]))
    thread.start()
    thread.join()
    with pytest.raises(memory.MeshTooLargeError, match="330,000 unknowns"):
        memory.check_memory(Grid())
    grids.clear()
    memory.check_memory(Grid())
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("scope", "free_gb"), [("job", 2), ("another job", 3)])
def test_another_process_counts_under_the_limits_that_it_shares(
    job_of_3_gb, tmp_path, scope, free_gb
):
    program = (
        "import runpy, sys; claim = runpy.run_path(sys.argv[1])['claim'];"
        "claim(1e9, ['machine', sys.argv[2]], claim); print(flush=True); input();"
        "taken = b'x' * 100_000_000; print(flush=True); input()"
    )
    command = [sys.executable, "-c", program, claims.__file__, scope]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as job:
        job.stdout.readline()
        assert memory.free_bytes() == pytest.approx(free_gb * GB, rel=0.01)
        job.stdin.write(b"\n")
        job.stdout.readline()
        # What it has taken is in the system's own count, and must not count twice.
        assert claims.claimed_by_others()["machine"] == pytest.approx(0.9 * GB, rel=0.01)
        job.kill()
    assert memory.free_bytes() == 3 * GB
    assert list(tmp_path.iterdir()) == []
