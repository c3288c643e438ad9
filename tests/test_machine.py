"""The limits of containers and batch systems, and a cache of kernels that fails."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from numba.core.caching import FunctionCache

import asep
from asep import LimitError
from asep._runtime import machine
from asep._runtime.checks import require_memory
from asep._runtime.compilation import announce_compilation, on_compilation
from asep._runtime.jit import kernel
from asep._runtime.work import thread_count

MIB = 2**20


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Lays out the files of a machine of 64 cores."""
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in [name for name in os.environ if name.startswith(("SLURM_", "NUMBA_NUM"))]:
        monkeypatch.delenv(name)

    def lay(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text.replace("HERE", str(tmp_path)) + "\n")

    return lay


@pytest.mark.parametrize(
    "files",
    [
        {
            "cgroup": "0::/slurm/job_7/step_0",
            "mountinfo": "1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:2 / HERE/v2 rw shared:9 - cgroup2 cgroup2 rw",
            "v2/slurm/memory.max": str(900 * MIB),
            "v2/slurm/job_7/memory.max": str(200 * MIB),
            "v2/slurm/job_7/cpu.max": "250000 100000",
            "v2/slurm/job_7/step_0/memory.max": "max",
            "v2/slurm/job_7/step_0/cpu.max": "max 100000",
            "v2/slurm/job_8/memory.max": str(MIB),
        },
        {
            "cgroup": "4:memory:/job/task\n3:cpu,cpuacct:/job/task\n2:cpuset:/other\n0::/",
            "mountinfo": "2 1 0:2 / HERE/m rw - cgroup x rw,memory\n3 1 0:3 / HERE/c rw - cgroup x rw,cpu,cpuacct",
            "m/job/memory.limit_in_bytes": str(200 * MIB),
            "m/job/task/memory.limit_in_bytes": "9223372036854771712",
            "c/job/cpu.cfs_quota_us": "300000",
            "c/job/cpu.cfs_period_us": "100000",
            "c/job/task/cpu.cfs_quota_us": "-1",
            "c/job/task/cpu.cfs_period_us": "100000",
        },
        {
            "cgroup": "0::/docker/abc",
            "mountinfo": "2 1 0:2 /docker/abc HERE/v2 rw - cgroup2 cgroup2 rw",
            "v2/memory.max": str(200 * MIB),
            "v2/cpu.max": "300000 100000",
        },
        {
            "cgroup": "0::/user",
            "mountinfo": "2 1 0:2 / HERE/v2 rw - cgroup2 cgroup2 rw",
            "v2/user/memory.max": str(900 * MIB),
            "v2/user/memory.high": str(200 * MIB),
            "v2/user/cpu.max": "300000 100000",
        },
    ],
    ids=["nested v2", "nested v1", "container", "throttled"],
)
def test_control_groups(system, files):
    system(files)
    assert (machine.memory_bytes(), thread_count()) == (200 * MIB, 3)
    require_memory(100 * MIB, "this", "less")
    with pytest.raises(LimitError, match="more than half"):
        require_memory(101 * MIB, "this", "less")


def test_slurm_without_control_groups(system, monkeypatch):
    assert thread_count() == 64
    for name, value in {"CPUS_PER_TASK": "4", "CPUS_ON_NODE": "8", "MEM_PER_CPU": "25"}.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert (machine.memory_bytes(), thread_count()) == (200 * MIB, 8)
    monkeypatch.setenv("SLURM_STEP_ID", "0")
    assert thread_count() == 4


@pytest.mark.parametrize(("tasks", "node", "cores"), [("2", 0, 4), ("8(x2),1", 1, 1), ("8(x2),1", 2, 8), ("16", 0, 1)])
def test_the_tasks_of_a_step_share_their_node(system, monkeypatch, tasks, node, cores):
    for name, value in {"CPUS_ON_NODE": 8, "STEP_ID": 0, "STEP_TASKS_PER_NODE": tasks, "NODEID": node}.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert thread_count() == cores


def test_the_slurm_script_leaves_nothing_running(tmp_path):
    manual = (Path(__file__).parents[1] / "docs" / "sweeps.md").read_text()
    script = next(block for block in manual.split("```") if "#SBATCH" in block).removeprefix("sh\n")
    stand_ins = dict.fromkeys(("dask", "srun"), "echo $$ >>started; exec sleep 100")
    for name, text in (stand_ins | {"asep": "until [ $(cat started | wc -l) = 2 ]; do sleep 0.05; done"}).items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    subprocess.run(["bash", "-c", script], cwd=tmp_path, env={"PATH": f"{tmp_path}:{os.defpath}"}, check=True)
    assert [psutil.pid_exists(int(pid)) for pid in (tmp_path / "started").read_text().split()] == [False, False]
    assert not list(tmp_path.glob("dask-*"))


def double(x):
    return 2 * x


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Whether a fresh dispatcher, like that of a new process, has to compile."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def call(x=21):
        told = []
        with on_compilation(lambda: told.append(True)):
            assert kernel(double)(x) == 2 * x
        return bool(told)

    return call


@pytest.mark.parametrize(
    "damage", [lambda old: b"", lambda old: old[:500], lambda old: old[:900] + bytes([old[900] ^ 1]) + old[901:]]
)
def test_a_damaged_cache_costs_one_compilation(tmp_path, compiles, damage):
    assert (compiles(), compiles()) == (True, False)
    (entry,) = tmp_path.rglob("*.nbc")
    entry.write_bytes(damage(entry.read_bytes()))
    assert (compiles(), compiles()) == (True, False)


def test_an_unwritable_or_mixed_up_cache(tmp_path, compiles):
    assert (compiles(), compiles(np.float64(0.25))) == (True, True)
    first, second = tmp_path.rglob("*.nbc")
    contents = second.read_bytes()
    second.unlink()
    second.mkdir()
    first.write_bytes(contents)
    assert (compiles(), compiles(np.float64(0.25))) == (True, True)
    assert sorted(first.parent.iterdir()) == sorted([first, second])


def test_only_a_terminal_is_told_of_a_compilation(cli, monkeypatch):
    monkeypatch.setattr("asep.cli.sweep.Sweep.save", lambda *_, **__: announce_compilation() or sys.exit())
    told = []
    monkeypatch.setattr("asep.cli.main.tell", told.append)
    for is_terminal in False, True:
        monkeypatch.setattr(sys.stderr, "isatty", lambda answer=is_terminal: answer)
        with pytest.raises(SystemExit):
            cli("sweep -n 2 --alpha 1 --beta 1")
        assert ["compiling" in message for message in told] == [True] * is_terminal


@pytest.mark.slow
def test_two_kinds_of_processor_keep_their_own_files(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("from asep._runtime.jit import kernel\n@kernel\ndef f(x): return x + 1\nassert f(1) == 2")
    for processor in {}, {"NUMBA_CPU_NAME": "generic"}:
        subprocess.run([sys.executable, script], env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | processor)
    assert [path.suffix for path in tmp_path.glob("*/*")] == [".nbc", ".nbc"]


@pytest.mark.slow
def test_a_kernel_is_compiled_again_when_a_constant_of_another_file_changes(tmp_path):
    package = shutil.copytree(Path(asep.__file__).parent, tmp_path / "asep", ignore=shutil.ignore_patterns("*.nbc"))
    (package / "_runtime" / "inner.py").write_text("VALUE = 1")
    (package / "_runtime" / "outer.py").write_text("from asep._runtime import (\n    inner,\n)\nVALUE = inner.VALUE")
    source = (
        "from asep._runtime.jit import kernel\nfrom asep._runtime.outer import VALUE\n@kernel\ndef f(): return VALUE"
    )
    (package / "_runtime" / "probe.py").write_text(source)

    def value(first="pass"):
        script = f"import asep._runtime.outer, pathlib; {first}; from asep._runtime.probe import f; print(f())"
        return int(subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path))

    upgrade = "import time; time.sleep(0.05); pathlib.Path('asep/_runtime/inner.py').write_text('VALUE = 2')"
    assert (value(), value(upgrade), value()) == (1, 1, 2)


@pytest.mark.parametrize("name", ["_impl", "_cache_file", "load_overload", "save_overload"])
def test_other_internals_of_numba_cost_only_the_cache(compiles, monkeypatch, name):
    def missing(*_):
        raise AttributeError(name)

    monkeypatch.setattr(FunctionCache, name, property(missing, lambda *_: None), raising=False)
    assert (compiles(), compiles()) == (True, True)


@pytest.mark.slow
def test_kernels_are_compiled_where_numba_is_switched_off(tmp_path):
    script = "import asep; print(asep.evolve(asep.Lattice(9, alpha=1, beta=1), [50], replicas=9, rng=0).density.sum())"
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    found = float(subprocess.check_output([sys.executable, "-c", script], env=settings))
    assert found == asep.evolve(asep.Lattice(9, alpha=1, beta=1), [50], replicas=9, rng=0).density.sum()
    assert len(list(tmp_path.rglob("*.nbc"))) == 1
