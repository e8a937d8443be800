"""The Mars descent from its definition, sharing no code with costate. It stops at the ground."""

from contextlib import ExitStack

import numpy as np

GRAVITY, EXHAUST_SPEED, DRY_MASS, PERIOD = 3.7114, 1966.07, 1505.0, 0.1
LEAST_THRUST, MOST_THRUST, SLOPE = 4971.8, 13258.2, np.tan(np.radians(4))
BOX = np.array([[500, -1000, 1150, 0, -20, -75, 1905], [2000, 1000, 1400, 40, 20, -70, 1905]])
SUBSTEPS = 20
THRUST_ERROR, MASS_ERROR, NOISE = 0.03, 0.01, np.array([0.1] * 3 + [0.02] * 3 + [0])


def starts(count, seed):
    return np.random.default_rng(seed).uniform(*BOX, (count, 7))


def vehicles(start, seed):
    """The starts with their true masses, and each one's true engine."""
    errors = np.random.default_rng(seed).uniform(-1, 1, (2, len(start)))
    true_start = start.copy()
    true_start[:, 6] *= 1 + MASS_ERROR * errors[0]
    return true_start, 1 + THRUST_ERROR * errors[1]


def optimum(client, true_start, strength):
    """The least propellant of a true vehicle. A weaker engine is a heavier lander."""
    return strength * client.solve("mars-descent", [*true_start[:6], true_start[6] / strength]).cost


def fly(pilot, start, strength=None):
    """Flies all rows of `start` in step. `pilot(time, states)` gives their thrusts.

    With `strength`, the pilot is told of a nominal mass, through noise, and obeyed a period late.
    Returns whether each landed, and its state at its first contact.
    """
    state, flying = start.copy(), np.ones(len(start), bool)
    deepest, step = np.zeros(len(start)), PERIOD / SUBSTEPS
    random, late = np.random.default_rng(1), None
    for period in range(1200):
        if strength is None:
            thrust = command = pilot(period * PERIOD, state)
        else:
            told = state + NOISE * random.standard_normal(state.shape)
            told[:, 6] += BOX[0, 6] - start[:, 6]
            command = pilot(period * PERIOD, told)
            thrust, late = strength[:, None] * (command if late is None else late), command
        asked, size = np.linalg.norm(command, axis=1), np.linalg.norm(thrust, axis=1)
        assert ((asked >= LEAST_THRUST) & (asked <= MOST_THRUST)).all()
        for _ in range(SUBSTEPS):
            burnt = size / EXHAUST_SPEED * step
            acceleration = thrust / (state[:, 6] - burnt / 2)[:, None] - [0, 0, GRAVITY]
            moved = (state[:, 3:6] + acceleration * step / 2) * step
            state += flying[:, None] * np.column_stack([moved, acceleration * step, -burnt])
            deepest = np.maximum(deepest, SLOPE * np.hypot(*state[:, :2].T) - state[:, 2])
            flying &= state[:, 2] > 0
        if not flying.any():
            break
    miss, speed = np.linalg.norm(state[:, :3], axis=1), np.linalg.norm(state[:, 3:6], axis=1)
    return ~flying & (miss <= 1) & (speed <= 2) & (deepest <= 1) & (state[:, 6] > DRY_MASS), state


def fly_streams(client, mode, start, strength):
    """The same with a stream for each flight."""
    with ExitStack() as stack:
        streams = [
            stack.enter_context(client.stream("mars-descent", mode=mode, budget_seconds=10))
            for _ in start
        ]
        answers, landed = [None] * len(start), np.zeros(len(start), bool)
        masses = np.zeros(len(start))

        def pilot(time, states):
            for k, stream in enumerate(streams):
                if not landed[k]:
                    answers[k] = stream.command(states[k], time=time)
                    # One that is on the ground keeps its mass, and is asked no more.
                    landed[k] = time > 0 and states[k, 6] == masses[k]
            masses[:] = states[:, 6]
            return np.array([answer.command for answer in answers])

        return fly(pilot, start, strength)
