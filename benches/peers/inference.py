"""The shipped sail's guidance on NumPy and ONNX Runtime, and a Monte Carlo with it."""

from collections.abc import Iterator

import numpy as np
import onnxruntime
from program import ROOT, ours

from peers.contest import Array, Contest, require, seconds
from peers.laws import Sail

FLIGHTS, PERIOD_TU, TOLERANCE = 1_000, 0.002, 1e-3
TARGET = np.array(Sail.target)[:, None]
ACCELERATION = Sail.beta / Sail.radius**2


def features(states: Array) -> tuple[Array, Array]:
    """The inputs of docs/solar-sail.md for states in columns, and the unit of the time to go."""
    r, u, v = states
    error_r, error_v = (r - Sail.radius) * (0.5 * Sail.radius**-1.5), v - Sail.target[2]
    squared = error_r**2 + u**2 + error_v**2 + 1e-8
    size, braking = np.sqrt(squared), ACCELERATION * (r - Sail.radius) / (squared + 2.5e-5)
    ratio = braking / np.sqrt(1 + braking**2)
    columns = [np.log(r), u, v, error_r / size, u / size, error_v / size, np.log(size), ratio]
    return np.stack(columns, axis=1, dtype=np.float32), size / ACCELERATION


class Guidance:
    def __init__(self) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        self.steering, self.time = (
            onnxruntime.InferenceSession(ROOT / f"models/solar-sail/{name}.onnx", options)
            for name in ("steering", "time")
        )

    def answer(self, states: Array) -> tuple[Array, Array]:
        """The cone angles and the times to go."""
        inputs, unit = features(states)
        primer, time = (it.run(None, {"inputs": inputs})[0] for it in (self.steering, self.time))
        psi = np.arctan2(-primer[:, 1], -primer[:, 0])
        angles = np.clip((psi - np.arcsin(np.sin(psi) / 3)) / 2, -Sail.limit, Sail.limit)
        return angles, unit * np.exp(time[:, 0])


def commands() -> Iterator[Contest]:
    def on(engine: str) -> list[float]:
        timed = ours("commands", engine=engine)
        return [timed["one"], timed["many"]]

    works = ["One command, in process", "1,024 commands"]
    yield Contest(works, "ONNX Runtime", lambda: on("native"), lambda: on("ort"), "from Rust")


def fly(guidance: Guidance, states: Array) -> int:
    """All flights in step, by one Runge–Kutta step a period. Returns how many succeed."""
    limits, last_miss = 2 * guidance.answer(states)[1], np.full(states.shape[1], np.inf)
    successes, time, sail = 0, 0.0, Sail()
    while states.size:
        angles = guidance.answer(states)[0]
        sin, cos = np.sin(angles).astype(float), np.cos(angles).astype(float)
        slopes = [np.array(sail.motion(states, sin, cos))]
        for share in (0.5, 0.5, 1.0):
            slopes.append(np.array(sail.motion(states + share * PERIOD_TU * slopes[-1], sin, cos)))
        states = states + PERIOD_TU / 6 * (slopes[0] + 2 * (slopes[1] + slopes[2]) + slopes[3])
        time, miss = time + PERIOD_TU, np.abs(states - TARGET).max(axis=0)
        arrived = (last_miss <= TOLERANCE) & (miss >= last_miss)
        successes, last_miss = successes + int(arrived.sum()), miss
        if not (flying := ~arrived & (time < limits)).all():
            states, limits, last_miss = states[:, flying], limits[flying], miss[flying]
    return successes


def flights() -> Iterator[Contest]:
    guidance, mine = Guidance(), ours("flights", count=FLIGHTS)
    starts = np.array(mine["starts"]).T
    require(fly(guidance, starts) == mine["successes"], "the successes differ")
    yield Contest(
        ["A closed-loop sail flight"],
        "NumPy, ONNX Runtime",
        lambda: [ours("flights", count=FLIGHTS)["seconds"] / FLIGHTS],
        lambda: [seconds(lambda: fly(guidance, starts)) / FLIGHTS],
        f"{mine['successes']} of {FLIGHTS} succeed",
    )
