"""Fly a solar sail to Mars on a costate server's commands, knowing only the .proto files.

pip install grpcio grpcio-tools
costate serve &
python examples/fly_to_mars.py 127.0.0.1:50051
"""

import math
import queue
import sys
from pathlib import Path

import grpc

sys.path.append(str(Path(__file__).resolve().parents[1] / "proto"))
messages, services = grpc.protos_and_services("costate/v1/guidance.proto")

MODEL = "solar-sail"
LONGEST_FLIGHT_TU = 40.0


def rates(state: list[float], cone_angle: float, beta: float) -> list[float]:
    r, u, v = state
    thrust = beta * math.cos(cone_angle) ** 2 / r**2
    return [
        u,
        thrust * math.cos(cone_angle) + v**2 / r - 1 / r**2,
        thrust * math.sin(cone_angle) - u * v / r,
    ]


def midpoint_step(state: list[float], cone_angle: float, beta: float, step: float) -> list[float]:
    def moved(by: float, at: list[float]) -> list[float]:
        return [x + by * rate for x, rate in zip(state, rates(at, cone_angle, beta), strict=True)]

    return moved(step, moved(step / 2, state))


def main(address: str) -> int:
    guidance = services.GuidanceStub(grpc.insecure_channel(address))
    model = guidance.GetModel(messages.GetModelRequest(model=MODEL)).model
    state, time = list(model.default_start), 0.0

    requests: queue.SimpleQueue[object] = queue.SimpleQueue()
    answers = guidance.StreamCommands(iter(requests.get, None))
    while time < LONGEST_FLIGHT_TU:
        requests.put(messages.GetCommandRequest(model=MODEL, state=state, time=time))
        answer = next(answers)
        if answer.arrived:
            break
        beta = model.parameters["beta"]
        state = midpoint_step(state, answer.command[0], beta, model.control_period)
        time += model.control_period
    requests.put(None)

    print(f"{'arrived' if answer.arrived else 'gave up'} after {time:.3f} {model.time_unit}")
    for quantity, value in zip(model.states, state, strict=True):
        error = value - model.target[quantity.name]
        print(f"error in {quantity.name}: {error:.1e} {quantity.unit}")
    return 0 if answer.arrived else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:50051"))
