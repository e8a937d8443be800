"""Tables 1 and 2 of Urrios et al., and costate's own strategy, as Monte Carlo jobs on a server.

costate build examples/e-sail-jupiter.toml --store STORE
python benches/e_sail_tables.py STORE
"""

import sys
from itertools import product
from typing import Any

from program import row, run, serving

SHRINKING = [
    f"shrinking-{margin}-{law}"
    for margin, law in product(["40", "20", "0", "linear"], ["cone", "radial", "tangential"])
]
RECEDING = [f"receding-e{error}-w{weight}" for error, weight in product("123", "123")]
# The paper's best of each table.
BEST = ["shrinking-20-cone", "receding-e3-w1", "matching"]
SEED = 12


def figures(address: str, model: str, strategy: str, *settings: str) -> dict[str, Any]:
    keys = [f"verification.strategy={strategy}", f"verification.seed={SEED}", *settings]
    flags = [f"--set={key}" for key in keys]
    job = run(
        "jobs", "submit", model, "--kind", "monte-carlo", "--wait", "--server", address, *flags
    )
    return {figure["name"]: figure for figure in job["figures"]} | {"reached": job["successes"]}


def show(strategy: str, found: dict[str, Any]) -> None:
    none = {"mean": float("nan"), "deviation": float("nan")}
    miss, delay = found["miss_at_planned_time"], found.get("delay", none)
    row(
        strategy,
        found["reached"],
        *(f"{100 * found[share]['mean']:.0f}" for share in ("on_time", "lost")),
        f"{miss['mean']:.4f} ± {miss['deviation']:.4f}",
        f"{delay['mean']:.2f}",
        f"{100 * delay['deviation'] / (100 + delay['mean']):.2f}",
        f"{found.get('arrival_speed', none)['mean']:.0f}",
    )


def main(store: str) -> None:
    every, holds = [*SHRINKING, *RECEDING, "matching"], "disturbances.effects.wind_holds="
    tables = [
        ("Mars, a wind each day", "e-sail", every, []),
        ("Mars, a wind each replan", "e-sail", every, [holds + "50.3535 d"]),
        ("Jupiter, a wind each day", "e-sail-jupiter", BEST, []),
        ("Jupiter, a wind each replan", "e-sail-jupiter", BEST, [holds + "115.974 d"]),
    ]
    with serving(store) as (address, _):
        for title, model, strategies, settings in tables:
            row(title, "reached", "on time", "lost", "miss", "delay, %", "CV, %", "speed, m/s")
            for strategy in strategies:
                show(strategy, figures(address, model, strategy, *settings))


if __name__ == "__main__":
    main(sys.argv[1])
