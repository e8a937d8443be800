"""The Mars descent under its errors in each mode, in the tests' simulator and through gRPC.

python benches/descent.py [FLIGHTS]
"""

import sys
import tempfile
from pathlib import Path

import costate
import numpy as np
from program import row, serving

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import descent_simulator as simulator  # type: ignore[import-not-found]

# Of the flights, so many are set against their optimum. Streams fly these alone.
COMPARED = 100


def main(flights: int) -> None:
    start, strength = simulator.vehicles(simulator.starts(flights, seed=31), seed=32)
    with tempfile.TemporaryDirectory() as store, serving(store) as (address, _):
        client, few = costate.Client(address), (start[:COMPARED], strength[:COMPARED])
        optima = np.array([simulator.optimum(client, *it) for it in zip(*few, strict=True)])
        row("mode", "landings", "worst miss, m", "worst speed, m/s", "extra, %", "most, %")
        for mode in ["network", "filtered", "mpc"]:
            if mode == "network":
                landed, ends = simulator.fly(
                    lambda _, told: client.commands("mars-descent", told).command, start, strength
                )
            else:
                landed, ends = simulator.fly_streams(client, mode, *few)
            extra = 100 * ((few[0][:, 6] - ends[:COMPARED, 6]) / optima - 1)
            miss, speed = (np.linalg.norm(ends[:, k : k + 3], axis=1).max() for k in (0, 3))
            figures = (f"{it:.2f}" for it in (miss, speed, extra.mean(), extra.max()))
            row(mode, f"{landed.sum()} of {len(landed)}", *figures)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
