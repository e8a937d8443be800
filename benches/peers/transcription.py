"""Solving from no guess and replanning, on CasADi's SX graphs with IPOPT."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import median
from typing import Any

import casadi
import numpy as np
from program import ours

from peers.contest import Array, Contest, require, seconds
from peers.laws import Moon, Sail

COST_ERROR = 1e-5
MESHES = [25, 35, 50, 70, 100, 140, 200, 280, 400, 560, 800, 1120, 1600]
QUIET = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}
MARS_AU, MAX_PITCH, MM_S2 = 1.5237, math.radians(70), 1 / 5.930082
# As in the strategy `matching`: the stages, the units of the errors, and the most acceleration.
STAGES, SPHERE_AU, KM_S, COUNTED_ON = 50, 0.003859, 1 / 29.7847, 0.48 * MM_S2
DAY_TU = 1 / 58.1324

Motion = Callable[[Any, Any], list[Any]]


def electric_sail(state: Any, control: Any) -> list[Any]:
    """The control is the acceleration at 1 AU and the pitch."""
    r, vr, vt = state[0], state[2], state[3]
    thrust, sin, cos = control[0] / (2 * r), casadi.sin(control[1]), casadi.cos(control[1])
    radial, transverse = thrust * (1 + cos**2), thrust * sin * cos
    return [vr, vt / r, vt**2 / r - 1 / r**2 + radial, transverse - vr * vt / r]


def defects(motion: Motion, states: Any, controls: Any, duration: Any) -> Any:
    """Of one Runge–Kutta step on each interval."""
    x, u, h = (casadi.SX.sym("it", size) for size in (states.size1(), controls.size1(), 1))
    slopes = [casadi.vertcat(*motion(x, u))]
    for share in (0.5, 0.5, 1.0):
        slopes.append(casadi.vertcat(*motion(x + share * h * slopes[-1], u)))
    end = x + h / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])
    steps = casadi.Function("step", [x, u, h], [end]).map(controls.size2())
    return steps(states[:, :-1], controls, duration / controls.size2()) - states[:, 1:]


@dataclass
class Transfer:
    name: str
    motion: Motion
    start: tuple[float, ...]
    # The end of the straight line that is the guess, and which of its elements are the target.
    end: tuple[float, ...]
    fixed: list[int]
    scales: tuple[float, ...]
    # For each control: lower bound, guess, upper bound.
    controls: list[tuple[float, float, float]]
    duration: float
    cost: Callable[[Any, Any], Any]

    def solver(self, intervals: int) -> Callable[[], float]:
        scales, (lower, middle, upper) = np.array(self.scales), np.array(self.controls).T
        scaled = casadi.SX.sym("x", len(scales), intervals + 1)
        controls, duration = casadi.SX.sym("u", len(lower), intervals), casadi.SX.sym("t")
        states = casadi.diag(scales) @ scaled
        program = {
            "x": casadi.veccat(scaled, controls, duration),
            "f": self.cost(states[:, -1], duration),
            "g": casadi.vec(
                casadi.diag(1 / scales) @ defects(self.motion, states, controls, duration)
            ),
        }
        solve = casadi.nlpsol("transfer", "ipopt", program, QUIET | {"ipopt.max_iter": 500})
        line = np.linspace(self.start, self.end, intervals + 1) / scales
        slack = np.full_like(line, np.inf)
        slack[0], slack[-1, self.fixed] = 0, 0

        def unknowns(states: Array, control: Array, duration: float) -> Array:
            return np.concatenate([states.ravel(), np.tile(control, intervals), [duration]])

        asked = {
            "x0": unknowns(line, middle, self.duration),
            "lbx": unknowns(line - slack, lower, 0.1 * self.duration),
            "ubx": unknowns(line + slack, upper, 4 * self.duration),
        }
        return lambda: float(solve(**asked, lbg=0, ubg=0)["f"])


TRANSFERS = [
    Transfer(
        Sail.name,
        lambda x, u: Sail().motion(x, casadi.sin(u[0]), casadi.cos(u[0])),
        Sail.start,
        Sail.target,
        [0, 1, 2],
        (1, 1, 1),
        [(-Sail.limit, 0.6, Sail.limit)],
        7.0,
        lambda _, duration: duration,
    ),
    Transfer(
        Moon.name,
        lambda x, u: Moon().motion(x, u[0], casadi.sin(u[1]), casadi.cos(u[1])),
        Moon.start,
        (0, 0, 0, 0, Moon.start[4] - 200),
        [0, 1, 2, 3],
        (600, 1e3, 30, 30, 2e3),
        [(0, 0.5, 1), (-math.pi / 2, 0, math.pi / 2)],
        45.0,
        lambda end, _: Moon.start[4] - end[4],
    ),
    Transfer(
        "e-sail",
        lambda x, u: electric_sail(x, [u[0] * 0.36 * MM_S2, u[1]]),
        (1, 0, 0, 1),
        (MARS_AU, 12, 0, MARS_AU**-0.5),
        [0, 2, 3],
        (1, 1, 1, 1),
        [(0, 0.9, 1), (-MAX_PITCH, 0.7, MAX_PITCH)],
        17.0,
        lambda _, duration: duration,
    ),
]


def solve_contest(transfer: Transfer) -> Contest:
    """IPOPT gets the coarsest mesh on which its cost is within the error."""
    asked = {"problem": transfer.name, "start": transfer.start}
    first = ours("solve", **asked)
    intervals, solve = next(
        (intervals, solve)
        for intervals, solve in ((it, transfer.solver(it)) for it in MESHES)
        if abs(solve() / first["cost"] - 1) <= COST_ERROR
    )
    return Contest(
        [f"Solve from no guess, `{transfer.name}`"],
        "CasADi, IPOPT",
        lambda: [ours("solve", **asked)["seconds"]],
        lambda: [seconds(solve, 2)],
        f"{intervals} intervals; costate's first solve {first['first']:.2f} s",
    )


def solves() -> Iterator[Contest]:
    return map(solve_contest, TRANSFERS)


class Replanner:
    """The program of the strategy `matching`, warm from the last plan and its multipliers."""

    def __init__(self, plan: Array) -> None:
        self.arrival, angle = plan[-1, 0], plan[-1, 2]
        states, controls = casadi.SX.sym("x", 4, STAGES + 1), casadi.SX.sym("u", 2, STAGES)
        left, (r, theta, vr, vt) = casadi.SX.sym("t"), casadi.vertsplit(states[:, -1])
        sin, cos = casadi.sin(theta - angle), casadi.cos(theta - angle)
        errors = casadi.vertcat(
            (r * cos - MARS_AU) / SPHERE_AU,
            r * sin / SPHERE_AU,
            (vr * cos - vt * sin) / KM_S,
            (vr * sin + vt * cos - MARS_AU**-0.5) / KM_S,
        )

        def motion(state: Any, control: Any) -> list[Any]:
            return electric_sail(state, [control[0] * COUNTED_ON, control[1]])

        program = {
            "x": casadi.veccat(states, controls),
            "p": left,
            "f": 0.5 * casadi.sumsqr(errors),
            "g": casadi.vec(defects(motion, states, controls, left)),
        }
        warm = {"warm_start_init_point": "yes", "mu_init": 1e-4, "tol": 1e-4}
        options = (
            QUIET | {"record_time": True} | {f"ipopt.{key}": value for key, value in warm.items()}
        )
        self.solve, self.plan = casadi.nlpsol("replan", "ipopt", program, options), plan

    def follow(self, replans: list[Any]) -> float:
        """The median seconds of a flight's replans."""
        nodes, last = self.plan[:, 0], self.plan[:, 1:] * [1, 1, 1, 1, 0.75, 1]
        multipliers: dict[str, Any] = {}
        times, costs = [], []
        for replan in replans:
            grid = np.linspace(replan["time"], self.arrival, STAGES + 1)
            guess = np.column_stack([np.interp(grid, nodes, column) for column in last.T])
            guess[0, :4] = replan["state"]
            slack = np.full((STAGES + 1, 4), np.inf)
            slack[0] = 0
            asked = {
                "x0": np.append(guess[:, :4], guess[:-1, 4:]),
                "lbx": np.append(guess[:, :4] - slack, [0, -MAX_PITCH] * STAGES),
                "ubx": np.append(guess[:, :4] + slack, [1, MAX_PITCH] * STAGES),
            }
            found = self.solve(**asked, **multipliers, p=self.arrival - grid[0], lbg=0, ubg=0)
            times.append(self.solve.stats()["t_wall_total"])
            costs.append(float(found["f"]))
            states, controls = np.split(np.array(found["x"]).ravel(), [slack.size])
            held = controls.reshape(-1, 2)
            nodes, last = grid, np.hstack([states.reshape(-1, 4), [*held, held[-1]]])
            multipliers = {"lam_x0": found["lam_x"], "lam_g0": found["lam_g"]}
        require(median(costs) < 0.1, f"IPOPT's plans end with a cost of {median(costs)}")
        return float(median(times))


def replans() -> Iterator[Contest]:
    flight = ours("replans", strategy="matching")
    replanner = Replanner(np.array(flight["plan"]))

    def full_size(flight: Any) -> list[Any]:
        return [it for it in flight["replans"] if it["time"] < replanner.arrival - STAGES * DAY_TU]

    yield Contest(
        ["MPC replan"],
        "CasADi, IPOPT",
        lambda: [median(it["seconds"] for it in full_size(ours("replans", strategy="matching")))],
        lambda: [replanner.follow(full_size(flight))],
        f"median of {len(full_size(flight))}, {STAGES} stages",
    )
