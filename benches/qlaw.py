"""The shipped orbit raising beside the optimum and pyqlaw's Q-law, from the same starts.

pip install pyqlaw
python benches/qlaw.py [RANDOM STARTS]
"""

import csv
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyqlaw
from program import row, run

RADIUS_KM, MU_KM3_S2 = 42_164.0, 398_600.4418
SPEED_M_S = 1e3 * math.sqrt(MU_KM3_S2 / RADIUS_KM)
TIME_S = 1e3 * RADIUS_KM / SPEED_M_S
STATE = ["p_km", "ex", "ey", "hx", "hy", "L_rad", "mass_kg"]
TILT = math.tan(math.radians(2.5))
DEPARTURES = {
    "LEO": [6671.0, 0.0, 0.0, TILT, 0.0, math.pi, 1000.0],
    "GTO": [11519.444824408723, 0.7267943073615235, 0.0, TILT, 0.0, math.pi, 1000.0],
}


def error_m_s(a: float, ex: float, ey: float, hx: float, hy: float) -> float:
    in_plane = 0.5 * abs(a - 1) / a + 0.649 * math.hypot(ex, ey)
    return (
        SPEED_M_S / math.sqrt(a) * math.hypot(in_plane, 1.571 * 2 * math.atan(math.hypot(hx, hy)))
    )


def q_law(
    law: pyqlaw.QLaw, state: list[float], thrust: float, isp: float, optimum_s: float
) -> tuple[float, float]:
    """How late it stops, in per cent, and its error there. Its own tolerances say when."""
    p, ex, ey, hx, hy, longitude, mass = state
    # pyqlaw divides by the eccentricity.
    ex = ex or 1e-4
    first = np.array([p / RADIUS_KM / (1 - ex**2 - ey**2), ex, ey, hx, hy, longitude])
    acceleration, burn = (
        thrust / mass * TIME_S / SPEED_M_S,
        thrust / (isp * 9.80665) / mass * TIME_S,
    )
    law.set_problem(
        first, np.array([1.0, 0, 0, 0, 0]), 1.0, acceleration, burn, 1.3 * optimum_s / TIME_S, 0.2
    )
    law.solve()
    return 100 * (law.times[-1] * TIME_S / optimum_s - 1), error_m_s(*law.states[-1][:5])


def main(count: int) -> None:
    law = pyqlaw.QLaw(rpmin=6_528.0 / RADIUS_KM, verbosity=0, use_sundman=True)
    row("Start", "optimum, days", "costate late, %", "error, m/s", "Q-law late, %", "error, m/s")
    for name, state in DEPARTURES.items():
        for thrust, isp in [(1.0, 2000.0), (0.2, 2500.0)]:
            flags = [
                f"--state={','.join(map(repr, state))}",
                f"--set=thrust={thrust}",
                f"--set=isp={isp}",
            ]
            ours = run("fly", "orbit-raising", "--engine", "native", *flags)
            best = ours["optimal_time_of_flight"]
            figures = [
                best / 86_400,
                100 * ours["excess_cost"],
                ours["errors"]["orbit"],
                *q_law(law, state, thrust, isp, best),
            ]
            row(f"{name}, {thrust} N", *(f"{figure:.2f}" for figure in figures))

    with tempfile.TemporaryDirectory() as folder:
        run(
            "verify", "orbit-raising", "--runs", count, "--seed", 5, "--csv", "f.csv", folder=folder
        )
        flights = list(csv.DictReader(Path(folder, "f.csv").read_text().splitlines()))
    results = []
    for flight in flights:
        thrust, isp, best = (float(flight[key]) for key in ("thrust_n", "isp_s", "optimal_time_s"))
        theirs = q_law(law, [float(flight[key]) for key in STATE], thrust, isp, best)
        late = 100 * (float(flight["time_of_flight_s"]) / best - 1)
        results.append([best / 86_400, late, float(flight["error_orbit_m_per_s"]), *theirs])
    for title, rank in [("median", 50), ("worst", 100)]:
        row(
            f"{count} random, {title}",
            *(f"{np.percentile(column, rank):.2f}" for column in zip(*results, strict=True)),
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
