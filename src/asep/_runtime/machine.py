"""The memory and the cores that this process may use.

Containers and Slurm set limits on a control group or on any of its ancestors. loky and Dask read only the root of
the hierarchy, which misses those of Slurm and systemd, so the groups are walked here.
"""

import math
import os
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")
# Past memory.high a process is not killed, but all but stopped.
_MEMORY_LIMITS = "memory.max", "memory.high", "memory.limit_in_bytes"


def memory_bytes() -> int:
    """Return the least of the physical memory and the limits of the control groups, of Slurm and of `ulimit -v`."""
    import psutil

    by_core = _setting("SLURM_MEM_PER_CPU") * _setting("SLURM_CPUS_ON_NODE")
    limits = [psutil.virtual_memory().total, 2**20 * (_setting("SLURM_MEM_PER_NODE") or by_core)]
    for group in _groups(_PROCESS, "memory"):
        limits += [size for name in _MEMORY_LIMITS for size in _numbers(group / name)]
    if sys.platform != "win32":
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return int(min(size for size in limits if size > 0))


def core_count() -> int:
    """Return the least of the cores that this process may run on, its CPU quotas, and what Slurm allots."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    task, node = _setting("SLURM_CPUS_PER_TASK"), _setting("SLURM_CPUS_ON_NODE")
    # A batch script has all of its job's cores on the node, and a task that srun starts only its own.
    allotted = (task or max(1, (node or cores) // _tasks_here())) if "SLURM_STEP_ID" in os.environ else (node or task)
    return min(cores, *_quotas(_PROCESS), allotted or cores)


def _tasks_here() -> int:
    """Return how many tasks the Slurm step has on this node. Slurm lists them by node: "2(x3),1" is 2, 2, 2, 1."""
    node = _setting("SLURM_NODEID")
    for tasks, nodes in re.findall(r"([1-9]\d*)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", "")):
        if (node := node - int(nodes or 1)) < 0:
            return int(tasks)
    return 1


@cache
def _quotas(process: Path) -> tuple[int, ...]:
    limits = (
        _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for group in _groups(process, "cpu")
    )
    return tuple(math.ceil(pair[0] / pair[1]) for pair in limits if len(pair) == 2 and min(pair) > 0)


def _groups(process: Path, controller: str) -> Iterator[Path]:
    """Yield the folders of the process's control group and of its ancestors, in cgroup versions 1 and 2."""
    memberships = [line.split(":", 2) for line in _text(process / "cgroup").splitlines()]
    for mount in _text(process / "mountinfo").splitlines():
        fields, _, system = mount.partition(" - ")
        kind, _, options = system.partition(" ")
        if kind != "cgroup2" and not (kind == "cgroup" and controller in options.split()[-1].split(",")):
            continue
        root, folder = fields.split()[3:5]
        for _, controllers, name in memberships:
            if (controller if kind == "cgroup" else "") in controllers.split(","):
                # A container may see its own group mounted as the root, under the name that the host knows.
                group = PurePosixPath(name)
                inside = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
                yield from (Path(folder, part) for part in (inside, *inside.parents) if ".." not in part.parts)


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""


def _numbers(path: Path) -> list[int]:
    """Return the numbers in a cgroup file. No limit is "max" in version 2, and −1 or a huge number in version 1."""
    return [int(word) if word.isdecimal() else -1 for word in _text(path).split()]


def _setting(name: str) -> int:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0
