"""A server's start, its memory, and its round trip while solves and a job fill every core.

python benches/under_load.py
"""

import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import costate
from program import hardware, harness, ours, resident_mb, row, run, serving

CALLS, PAUSE_S = 10_000, 0.001
# Outside the model's envelope, so that each solve starts from no guess.
HARD_START = [1.1, 0.0, 0.05, 0.9]


def solve_until(client: costate.Client, done: Event) -> int:
    solves = 0
    while not done.is_set():
        client.solve("e-sail", HARD_START)
        solves += 1
    return solves


def measure(engine: str) -> None:
    began, cores = time.monotonic(), os.cpu_count() or 1
    with tempfile.TemporaryDirectory() as store, serving(store, "--engine", engine) as server:
        address, pid = server
        run("health", "--server", address)
        ready_s, memory_mb = time.monotonic() - began, resident_mb(pid)
        idle = ours("round-trip", address=address, calls=CALLS // 4, pause=PAUSE_S)["unary"]

        huge = ["--kind", "dataset", "--set", "dataset.trajectories=1000000"]
        run("jobs", "submit", "moon-landing", *huge, "--server", address)
        client, done = costate.Client(address), Event()
        with ThreadPoolExecutor(2 * cores) as pool:
            solvers = [pool.submit(solve_until, client, done) for _ in range(2 * cores)]
            busy = ours("round-trip", address=address, calls=CALLS, pause=PAUSE_S)["unary"]
            done.set()
        solves = sum(solver.result() for solver in solvers)
    times = (f"{1e6 * seconds:.0f}" for seconds in (*idle, *busy))
    row(engine, f"{ready_s:.2f}", f"{memory_mb:.0f}", *times, solves)


if __name__ == "__main__":
    harness()
    print(hardware())
    row("Engine", "ready, s", "MB", "idle p50, µs", "p99", "busy p50, µs", "p99", "solves")
    measure("native")
    measure("ort")
