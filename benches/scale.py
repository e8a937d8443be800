"""How data generation scales with workers and with size, and what memory it takes.

Needs a release build, nats-server, Linux, and 5 GB of temporary space.
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = str(ROOT / os.environ.get("COSTATE_PROGRAM", "target/release/costate"))
NATS = shutil.which("nats-server", path=os.environ["PATH"] + ":/usr/sbin") or "nats-server"
# The size of Wang et al.'s dataset, which is all backward arcs.
PAPER_TRAJECTORIES = 18_324
PAPER_SHAPE = ["--set", "dataset.rows_per_trajectory=350", "--set", "dataset.arcs_per_start=31"]
SHORT_TRAINING = [
    f"--set=training.{network}.{key}=1"
    for network in ["steering", "time", "costate"]
    for key in ["epochs", "warmup_epochs"]
]


def start(stack: ExitStack, folder: Path, command: list[str], ready: str) -> tuple[int, str]:
    """Starts a server. Returns its process id and the address that it logs."""
    with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as log:
        process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=log))
    stack.callback(process.kill)
    while not (found := re.search(ready + r" (\S+)\n", Path(log.name).read_text())):
        if process.poll() is not None:
            raise RuntimeError(Path(log.name).read_text())
        time.sleep(0.05)
    return process.pid, found[1]


def peak_memory_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def measure(trajectories: int, worker_count: int) -> None:
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder = Path(name)
        command = [NATS, "-js", "-a", "127.0.0.1", "-p", "-1", "-sd", "queue"]
        queue = ["--queue", "nats://" + start(stack, folder, command, "client connections on")[1]]

        def costate(*arguments: str) -> tuple[int, str]:
            command = [PROGRAM, *arguments, "--listen", "127.0.0.1:0", *queue]
            return start(stack, folder, command, "listening on")

        _, server = costate("serve", "--only", "jobs")
        trainer, _ = costate("serve", "--only", "trainer")
        workers = [costate("worker", "--threads", "1")[0] for _ in range(worker_count)]
        submit = [PROGRAM, "jobs", "submit", "solar-sail", "--server", server, "--wait", "--json"]
        submit += [*PAPER_SHAPE, "--set", f"dataset.trajectories={trajectories}"]

        began = time.monotonic()
        made = subprocess.run([*submit, "--kind", "dataset"], capture_output=True, check=True)
        seconds, dataset = time.monotonic() - began, json.loads(made.stdout)
        training = [*submit, *SHORT_TRAINING, "--kind", "training"]
        subprocess.run(training, capture_output=True, check=True)
        size_mb = sum(shard.stat().st_size for shard in folder.rglob("*.parquet")) / 1e6
        print(
            f"{trajectories} trajectories, {dataset['rows']} rows, {size_mb:.0f} MB, "
            f"{worker_count} workers: {seconds:.1f} s; peak memory "
            f"{max(map(peak_memory_mb, workers)):.0f} MB in a worker, "
            f"{peak_memory_mb(trainer):.0f} MB in the trainer; digest {dataset['digest'][:12]}",
            flush=True,
        )


if __name__ == "__main__":
    measure(PAPER_TRAJECTORIES, 1)
    measure(PAPER_TRAJECTORIES, 2)
    measure(10 * PAPER_TRAJECTORIES, 2)
