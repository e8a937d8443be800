"""What the calls take and return."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from google.protobuf.json_format import MessageToDict
from numpy.typing import ArrayLike, NDArray

from ._schema import spellings

Vector = NDArray[np.float64]

_SOURCES, _MODES = spellings("Source"), spellings("Mode")
_KINDS, _STATES = spellings("JobKind"), spellings("JobState")


def _array(values: Any) -> Vector:
    return np.array(list(values), dtype=np.float64)


def _plain(message: Any) -> dict[str, Any]:
    fields: dict[str, Any] = MessageToDict(message, preserving_proto_field_name=True)
    # Protobuf's JSON quotes 64-bit counts, and leaves out zeros.
    always = ("runs", "successes", "scored_at_end") if "runs" in fields else ()
    return fields | {name: getattr(message, name) for name in always}


@dataclass(frozen=True)
class Inertial:
    """A state in any inertial frame whose xy plane is the equator."""

    position_km: ArrayLike
    velocity_km_s: ArrayLike
    mass_kg: float


@dataclass(frozen=True)
class Estimate:
    """What a stream has learned of its vehicle."""

    state: Vector
    predicted_state: Vector
    """When the command takes effect."""
    strength: float
    """The thrust that the engine delivers, over the thrust that is commanded."""

    @staticmethod
    def of(it: Any) -> "Estimate":
        return Estimate(_array(it.state), _array(it.predicted_state), it.strength)


@dataclass(frozen=True)
class Command:
    command: Vector
    time_to_go: float
    arrived: bool
    in_envelope: bool
    source: str
    """One of network, refined, mpc and fallback."""
    model_version: str
    inertial_direction: Vector
    """The unit vector of thrust in the frame of an Inertial state, and else empty."""
    estimate: Estimate | None = None

    @staticmethod
    def of(it: Any) -> "Command":
        flags = it.arrived, it.in_envelope
        source, direction = _SOURCES.get(it.source, "unknown"), _array(it.inertial_direction)
        estimate = Estimate.of(it.estimate) if it.HasField("estimate") else None
        return Command(
            _array(it.command), it.time_to_go, *flags, source, it.model_version, direction, estimate
        )


@dataclass(frozen=True)
class Commands:
    """The fields of Command, with a row for each state."""

    command: Vector
    time_to_go: Vector
    arrived: NDArray[np.bool_]
    in_envelope: NDArray[np.bool_]
    source: list[str]
    model_version: str

    @staticmethod
    def of(answers: list[Any]) -> "Commands":
        return Commands(
            _array(list(it.command) for it in answers),
            _array(it.time_to_go for it in answers),
            np.array([it.arrived for it in answers], dtype=np.bool_),
            np.array([it.in_envelope for it in answers], dtype=np.bool_),
            [_SOURCES.get(it.source, "unknown") for it in answers],
            answers[0].model_version if answers else "",
        )


@dataclass(frozen=True)
class Solution:
    time_of_flight: float
    cost: float
    costate: Vector
    residual: float
    route: str
    times: Vector
    states: Vector
    commands: Vector
    status: str = "optimal"

    @staticmethod
    def of(it: Any) -> "Solution":
        times = _array(point.time for point in it.trajectory)
        states = _array(list(point.state) for point in it.trajectory)
        commands = _array(list(point.command) for point in it.trajectory)
        head = it.time_of_flight, it.cost, _array(it.costate), it.residual, it.route
        return Solution(*head, times, states, commands, it.status or "optimal")


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    description: str
    lower: float
    upper: float

    @staticmethod
    def of(it: Any) -> "Quantity":
        lower = it.lower if it.HasField("lower") else -np.inf
        upper = it.upper if it.HasField("upper") else np.inf
        return Quantity(it.name, it.unit, it.description, lower, upper)


@dataclass(frozen=True)
class Model:
    name: str
    version: str
    problem: str
    states: list[Quantity]
    commands: list[Quantity]
    measurements: list[Quantity]
    parameters: dict[str, float]
    parameter_ranges: dict[str, tuple[float, float]]
    time_unit: str
    control_period: float
    default_start: Vector
    target: dict[str, float]
    modes: list[str]
    strategies: list[str]
    monte_carlo: dict[str, Any]
    robustness: dict[str, Any] = field(default_factory=dict)
    """The reserve, margin and gate that the law was hardened with. Empty if it was not."""

    @staticmethod
    def of(it: Any) -> "Model":
        return Model(
            name=it.name,
            version=it.version,
            problem=it.problem,
            states=[Quantity.of(quantity) for quantity in it.states],
            commands=[Quantity.of(quantity) for quantity in it.commands],
            measurements=[Quantity.of(quantity) for quantity in it.measurements],
            parameters=dict(it.parameters),
            parameter_ranges={
                name: (at.lower, at.upper) for name, at in it.parameter_ranges.items()
            },
            time_unit=it.time_unit,
            control_period=it.control_period,
            default_start=_array(it.default_start),
            target=dict(it.target),
            modes=[_MODES.get(mode, "unknown") for mode in it.modes],
            strategies=list(it.strategies),
            robustness=_plain(it.robustness),
            monte_carlo=_plain(it.monte_carlo),
        )


@dataclass(frozen=True)
class Job:
    id: str
    kind: str
    name: str
    state: str
    """One of running, succeeded, failed and cancelled."""
    stage: str
    done: int
    total: int
    error: str
    result: dict[str, Any]

    @staticmethod
    def of(it: Any) -> "Job":
        progress = it.progress.stage, it.progress.done, it.progress.total
        kind, state = _KINDS.get(it.kind, "unknown"), _STATES.get(it.state, "unknown")
        flown = it.result.HasField("monte_carlo")
        result = _plain(it.result) | (
            {"monte_carlo": _plain(it.result.monte_carlo)} if flown else {}
        )
        return Job(it.id, kind, it.name, state, *progress, it.error, result)


@dataclass(frozen=True)
class Version:
    name: str
    version: str
    in_service: bool
    shipped: bool
    monte_carlo: dict[str, Any]
    fault: str
    overruled: str = ""
    """If it was ever promoted by force: when, and against what objection."""

    @staticmethod
    def of(it: Any) -> "Version":
        head = it.name, it.version, it.in_service, it.shipped
        return Version(*head, _plain(it.monte_carlo), it.fault, it.overruled)
