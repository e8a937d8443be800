"""The sail and the moon lander for the peers.

`lib` is `math`, `heyoka` or `casadi`. An extremal's regime is the sign of each of its margins.
"""

import math
from collections.abc import Sequence
from typing import Any

Values = Sequence[Any] | Any


class Sail:
    name, states, start = "solar-sail", 3, (1.0, 0.0, 1.0)
    beta, radius, limit = 0.16892, 1.524, math.pi / 3
    target = (radius, 0.0, radius**-0.5)

    def motion(self, state: Values, sin: Any, cos: Any) -> list[Any]:
        r, u, v = state[0], state[1], state[2]
        thrust = self.beta * cos**2 / r**2
        return [u, thrust * cos + v**2 / r - 1 / r**2, thrust * sin - u * v / r]

    def margins(self, phase: Values, lib: Any) -> list[Any]:
        _, _, _, _, by_u, by_v = phase
        sin, cos = math.sin(self.limit), math.cos(self.limit)
        reach = math.cos(math.atan2(3 * sin * cos, 2 * sin**2 - cos**2))
        return [-by_v, reach * lib.sqrt(by_u**2 + by_v**2) - by_u]

    def rates(self, phase: Values, regime: Values, lib: Any) -> list[Any]:
        (r, u, v, by_r, by_u, by_v), (side, inside) = phase, regime
        pull, root = -by_v * side, lib.sqrt(9 * by_u**2 + 8 * by_v**2)
        x, y = 4 * pull + root - 3 * by_u, 2 * pull + root + 3 * by_u
        free, bound = (1 + inside) / 2 / lib.sqrt(x**2 + y**2), (1 - inside) / 2
        cos = free * x + bound * math.cos(self.limit)
        sin = (free * y + bound * math.sin(self.limit)) * side
        _, u_dot, v_dot = self.motion(phase, sin, cos)
        by_r_dot = (by_u * (2 * u_dot - v**2 / r) + by_v * (2 * v_dot + u * v / r)) / r
        return [u, u_dot, v_dot, by_r_dot, by_v * v / r - by_r, (by_v * u - 2 * by_u * v) / r]

    def residual(self, costate: Values, end: Values) -> list[Any]:
        """The costate's length is free, so it is fixed at about that of the optimum."""
        misses = [end[i] - self.target[i] for i in range(3)]
        return [*misses, sum(part**2 for part in costate) / 130 - 1]


class Moon:
    name, states, start = "moon-landing", 5, (-200.0, 500.0, -10.0, -30.0, 8000.0)
    thrust, gravity = 44_000.0, 1.6229
    flow = thrust / (311 * 9.81)

    def motion(self, state: Values, throttle: Any, sin: Any, cos: Any) -> list[Any]:
        push = throttle * self.thrust / state[4]
        return [state[2], state[3], push * sin, push * cos - self.gravity, -throttle * self.flow]

    def margins(self, phase: Values, lib: Any) -> list[Any]:
        """The tilt stays within its limit from this start, so the peers need not watch it."""
        gain = lib.sqrt(phase[7] ** 2 + phase[8] ** 2)
        return [gain * self.thrust / self.flow / phase[4] + phase[9] - 1]

    def rates(self, phase: Values, regime: Values, lib: Any) -> list[Any]:
        throttle, gain = (1 + regime[0]) / 2, lib.sqrt(phase[7] ** 2 + phase[8] ** 2)
        motion = self.motion(phase, throttle, -phase[7] / gain, -phase[8] / gain)
        by_mass_dot = -throttle * self.thrust * gain / phase[4] ** 2
        return [*motion, 0 * gain, 0 * gain, -phase[5], -phase[6], by_mass_dot]

    def residual(self, costate: Values, end: Values) -> list[Any]:
        gain = (end[7] ** 2 + end[8] ** 2) ** 0.5
        hamiltonian = self.flow * (1 - end[9]) - gain * self.thrust / end[4] - end[8] * self.gravity
        return [end[0] / 600, end[1] / 1e3, end[2] / 30, end[3] / 30, end[9], hamiltonian / 4]


Law = Sail | Moon
