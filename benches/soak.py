"""Sixty-four streams and single calls on a server whose model is swapped every two seconds.

python benches/soak.py [SECONDS]

It fails if any request does, or if a flight sees two versions. It prints the server's memory.
"""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import costate
from program import resident_mb, run, serving

STREAMS, COMMANDS_PER_FLIGHT, SWAP_PERIOD_S = 64, 200, 2.0
MODEL, STATE = "moon-landing", [50.0, 1200.0, 0.0, -10.0, 10_000.0]
# More than a server keeps in memory, so that swaps go on loading bundles.
VERSIONS = 20


def fly_until(client: costate.Client, end: float) -> int:
    """Flies one flight after another, and returns the number of requests."""
    requests = 0
    while time.monotonic() < end:
        with client.stream(MODEL) as flight:
            versions = {flight.command(STATE).model_version for _ in range(COMMANDS_PER_FLIGHT)}
        if len(versions) != 1:
            raise RuntimeError(f"one flight saw {versions}")
        client.command(MODEL, STATE, mode="refined")
        requests += COMMANDS_PER_FLIGHT + 1
    return requests


def main(seconds: float) -> None:
    with tempfile.TemporaryDirectory() as store:
        publish = ["verify", MODEL, "--runs", 1, "--publish", "--store", store]
        versions = [
            run(*publish, "--seed", seed, folder=store)["reference"]
            for seed in range(min(VERSIONS, 2 + int(seconds) // 4))
        ]
        with serving(store) as (address, pid), ThreadPoolExecutor(STREAMS) as pool:
            client, end = costate.Client(address), time.monotonic() + seconds
            flights = [pool.submit(fly_until, client, end) for _ in range(STREAMS)]
            memory = []
            for swaps in count(1):
                client.promote(versions[swaps % len(versions)])
                time.sleep(SWAP_PERIOD_S)
                memory.append(resident_mb(pid))
                if time.monotonic() > end:
                    break
            requests = sum(flight.result() for flight in flights)
    print(f"{requests} requests on {STREAMS} streams, {swaps} swaps, none failed")
    tenths = (memory[(len(memory) - 1) * tenth // 10] for tenth in range(1, 11))
    print("resident memory after each tenth, MB:", *(f"{mb:.0f}" for mb in tenths))


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 600.0)
