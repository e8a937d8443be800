"""Backward arcs and warm shooting, on heyoka and on SciPy."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import heyoka
import numpy as np
from program import ours, run
from scipy.integrate import solve_ivp
from scipy.optimize import root

from peers.contest import Array, Contest, require, seconds
from peers.laws import Law, Moon, Sail

ARCS, ARC_TU, ARC_ERROR = 1024, 7.0, 1e-9
# The loosest of these that reaches the error is each side's tolerance.
TOLERANCES = [10 ** (-half / 2) for half in range(14, 29)]
SHOOTING_TOLERANCE, RESIDUAL, NUDGE = 1e-8, 1e-6, 1e-6


class Taylor:
    """heyoka in batch mode. Each switch is an event that flips a parameter."""

    def __init__(self, law: Law, lanes: int, tolerance: float) -> None:
        phase = heyoka.make_vars(*(f"y{i}" for i in range(2 * law.states)))
        margins = law.margins(phase, heyoka)
        rates = law.rates(phase, [heyoka.par[i] for i in range(len(margins))], heyoka)

        def flipping(which: int) -> Callable[[Any, int, int], bool]:
            def flip(integrator: Any, _slope: int, lane: int) -> bool:
                integrator.pars[which, lane] *= -1
                return True

            return flip

        self.law = law
        self.integrator = heyoka.taylor_adaptive_batch(
            list(zip(phase, rates, strict=True)),
            np.ones((len(phase), lanes)),
            tol=tolerance,
            fast_math=True,
            t_events=[
                heyoka.t_event_batch(it, callback=flipping(i)) for i, it in enumerate(margins)
            ],
        )

    def fly(self, phases: Array, durations: Array | float) -> Array:
        """Each column is a lane."""
        integrator = self.integrator
        integrator.state[:], integrator.pars[:] = phases, np.sign(self.law.margins(phases, np))
        integrator.set_time(0.0)
        integrator.reset_cooldowns()
        integrator.propagate_until(durations)
        return np.array(integrator.state)


def arcs() -> Iterator[Contest]:
    best = run("solve", Sail.name)
    spread = 1 + 0.2 * np.random.default_rng(1).uniform(-1, 1, (ARCS, 3))
    ends = np.hstack([np.tile(best["final_state"], (ARCS, 1)), best["final_costate"] * spread])

    def by_heyoka(taylor: Taylor) -> Array:
        lanes = taylor.integrator.batch_size
        flown = [taylor.fly(batch.T, -ARC_TU) for batch in ends.reshape(-1, lanes, 6)]
        return np.hstack(flown)[:3].T

    def by_us(tolerance: float) -> Any:
        return ours("arcs", ends=ends.tolist(), duration=ARC_TU, tolerance=tolerance)

    exact = by_heyoka(Taylor(Sail(), 4, 1e-16))

    def accurate(starts: Array) -> bool:
        return bool(np.percentile(np.abs(starts - exact).max(axis=1), 95) <= ARC_ERROR)

    mine = next(it for it in TOLERANCES if accurate(np.array(by_us(it)["states"], float)))
    theirs = next(it for it in TOLERANCES if accurate(by_heyoka(Taylor(Sail(), 4, it))))
    widths = [Taylor(Sail(), lanes, theirs) for lanes in (4, 8, 16, 32)]
    taylor = min(widths, key=lambda it: seconds(partial(by_heyoka, it), 3))
    yield Contest(
        ["A backward sail arc"],
        f"heyoka, {taylor.integrator.batch_size} lanes",
        lambda: [by_us(mine)["seconds"] / ARCS],
        lambda: [seconds(partial(by_heyoka, taylor), 5) / ARCS],
        f"95 % of {ARCS} within {ARC_ERROR:.0e}",
    )


def shoot_on_heyoka(taylor: Taylor, guess: Array) -> Array:
    """Newton's method, with a difference of the Jacobian in each lane."""
    law, size, lanes = taylor.law, len(guess), taylor.integrator.batch_size
    starts, nudges = np.tile(law.start, (lanes, 1)).T, NUDGE * np.eye(size, lanes, 1)
    for _ in range(30):
        tried = guess[:, None] + nudges
        ends = taylor.fly(np.vstack([starts, tried[:-1]]), tried[-1])
        residuals = np.array(law.residual(tried[:-1], ends))
        if np.abs(residuals[:, 0]).max() < RESIDUAL:
            break
        jacobian = (residuals[:, 1 : size + 1] - residuals[:, :1]) / NUDGE
        guess = guess - np.linalg.solve(jacobian, residuals[:, 0])
    return guess


def shoot_on_scipy(law: Law, guess: Array) -> Array:
    def rates(_time: float, phase: Array) -> list[float]:
        values = phase.tolist()
        return law.rates(values, [math.copysign(1, it) for it in law.margins(values, math)], math)

    def residual(tried: Array) -> list[float]:
        phase, tolerance = [*law.start, *tried[:-1]], SHOOTING_TOLERANCE
        flown = solve_ivp(rates, (0, tried[-1]), phase, "DOP853", rtol=tolerance, atol=tolerance)
        return law.residual(tried[:-1], flown.y[:, -1])

    return np.array(root(residual, guess, tol=RESIDUAL, options={"eps": 1e-8}).x)


def shooting_contests(law: Law) -> Iterator[Contest]:
    best = run("solve", law.name, f"--state={','.join(map(str, law.start))}")
    optimum = np.array([*best["costate"], best["time_of_flight"]])
    guess = optimum * (1 + 0.01 * (-1) ** np.arange(len(optimum)))
    asked = {"problem": law.name, "start": law.start, "costate": guess[:-1].tolist()}

    def by_us() -> list[float]:
        shot = ours("shooting", **asked, time=guess[-1])
        require(abs(shot["time"] / optimum[-1] - 1) < 1e-5, f"costate gave {shot}")
        return [shot["seconds"]]

    def timing(shoot: Callable[[Array], Array], repeats: int) -> Callable[[], list[float]]:
        require(abs(shoot(guess)[-1] / optimum[-1] - 1) < 1e-5, f"{shoot} gave {shoot(guess)}")
        return lambda: [seconds(partial(shoot, guess), repeats)]

    work, note = [f"Warm shooting, `{law.name}`"], "from 1 % off to 1e-5"
    yield Contest(work, "SciPy", by_us, timing(partial(shoot_on_scipy, law), 2), note)
    taylor = Taylor(law, 8, SHOOTING_TOLERANCE)
    yield Contest(work, "heyoka", by_us, timing(partial(shoot_on_heyoka, taylor), 200), note)


def shooting() -> Iterator[Contest]:
    yield from shooting_contests(Sail())
    yield from shooting_contests(Moon())
