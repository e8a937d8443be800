"""What costate calls a success, an outside simulator must confirm."""

import costate
import numpy as np
import onnx
import pandas as pd
import pytest
from harness import ROOT
from landing_simulator import fly
from onnx import TensorProto, helper, numpy_helper

CRAFT = ["lander", "wheel-lander", "rocket"]
LANDERS = [f"{craft}-{cost}" for craft in CRAFT for cost in ["mass", "quadratic"]]
LANDERS += ["moon-landing", "quadcopter-time", "quadcopter-quadratic"]
NOISE = {"x": 0.1, "z": 0.1, "vx": 0.02, "vz": 0.02}
ERRORS = ["--bias=thrust=3%", "--delay=40ms", *(f"--noise={k}={v}" for k, v in NOISE.items())]
RUNS = 40


def verified(bench, client, model, *flags):
    """The results, the table of flights and their starts."""
    results = bench.run("verify", model, "--runs", RUNS, "--seed=77", "--csv=flights.csv", *flags)
    flights = pd.read_csv(bench.folder / "flights.csv", float_precision="round_trip")
    first, count = flights.columns.get_loc("x_m"), len(client.model(model).states)
    return results, flights, flights.iloc[:, first : first + count].to_numpy()


@pytest.mark.parametrize("model", LANDERS)
def test_a_simulator_that_stops_at_the_ground_counts_the_same_successes(bench, model):
    client = costate.Client(bench.serve("--engine", "native").address)

    results, flights, starts = verified(bench, client, model)
    landed, speed = fly(client, model, starts)
    assert landed.tolist() == flights.success.tolist()
    assert results["successes"] == landed.sum() == RUNS
    assert set(flights.ending) == {"ground_contact"}
    assert np.median(abs(speed - flights.error_velocity_m_per_s)) < 0.01

    # Each flight has the same engine on both sides, but noise of its own.
    results, flights, starts = verified(bench, client, model, *ERRORS)
    strength = flights.true_thrust_n.to_numpy() / client.model(model).parameters["thrust"]
    landed, speed = fly(client, model, starts, strength, list(NOISE.values()), delay_s=0.04)
    share = (landed.sum() + results["successes"]) / (2 * RUNS)
    deviation = np.sqrt(2 * RUNS * share * (1 - share))
    print(model, results["successes"], landed.sum())
    assert abs(results["successes"] - landed.sum()) <= 2.5 * deviation
    assert results["errors_on_arrival"][1]["median"] == pytest.approx(np.median(speed), rel=0.35)


def test_a_lander_that_is_built_for_its_errors_lands_in_that_simulator(bench):
    smaller = ["dataset.trajectories=2500", "training.plan.epochs=3", "training.control.epochs=35"]
    keys = [*smaller, "dataset.rows_per_trajectory=16", "verification.runs=300", "name=lander-own"]
    mission = ROOT / "examples/lander-with-errors.toml"
    built = bench.run("build", mission, *(f"--set={key}" for key in keys))
    assert built["spec"]["mode"] == "MODE_UNSPECIFIED" and built["excess_cost"]["mean"] < 0.03

    client, random = (
        costate.Client(bench.serve("--engine", "native").address),
        np.random.default_rng(2),
    )
    assert client.model("lander-own").robustness["gate_height"] > 0
    starts = random.uniform([-200, 500, -10, -30, 8e3], [200, 2e3, 10, 10, 12e3], (200, 5))
    strength = random.uniform(0.97, 1.03, len(starts))
    landed, _ = fly(client, "lander-own", starts, strength, list(NOISE.values()), delay_s=0.04)
    assert landed.mean() >= 0.995


def save_constant(path, inputs, command, *after):
    """A graph that gives one command for every state, and then runs the operators `after`."""
    weights = numpy_helper.from_array(np.zeros((inputs, len(command)), np.float32), "weights")
    bias = numpy_helper.from_array(np.array(command, np.float32), "bias")
    nodes = [helper.make_node("Gemm", ["state", "weights", "bias"], ["0"])]
    nodes += [
        helper.make_node(op, [f"{k}"], [f"{k + 1}"], **keys) for k, (op, keys) in enumerate(after)
    ]
    state = helper.make_tensor_value_info("state", TensorProto.FLOAT, ["batch", inputs])
    result = helper.make_tensor_value_info(f"{len(after)}", TensorProto.FLOAT, None)
    graph = helper.make_graph(nodes, "constant", [state], [result], [weights, bias])
    onnx.save(
        helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)]), path
    )


def imported(bench, problem, *keys, code=0):
    keys = ["dataset.trajectories=40", "training.time.epochs=1", "verification.runs=5", *keys]
    command = ["import", problem, "net.onnx", "--name=theirs", *(f"--set={key}" for key in keys)]
    return bench.run(*command, code=code)


def test_a_graph_with_swapped_axes_or_mixed_rows_is_refused(bench):
    (bench.folder / "moon.toml").write_text('problem = "moon-landing"')
    save_constant(bench.folder / "net.onnx", 5, [0.5, 0.1], ("Transpose", {}))
    assert "otherwise than each of its rows" in imported(bench, "moon.toml", code=2)["error"]
    save_constant(bench.folder / "net.onnx", 5, [0.5, 0.5], ("Transpose", {}))
    assert "shape [2, 3], not [3, 2]" in imported(bench, "moon.toml", code=2)["error"]
    save_constant(bench.folder / "net.onnx", 5, [0.5, 0.1], ("Softmax", {"axis": 0}))
    assert "otherwise than each of its rows" in imported(bench, "moon.toml", code=2)["error"]


def test_a_model_with_no_acceptance_figures_is_not_published_in_silence(bench):
    (bench.folder / "moon.toml").write_text('problem = "moon-landing"')
    save_constant(bench.folder / "net.onnx", 5, [0.1, 0.0])
    built = imported(bench, "moon.toml")
    assert (built["successes"], built["promoted"], built["accepted"]) == (0, True, None)
    assert built["standing"].startswith("in service UNCHECKED: 0 of 5")
    assert "has no [acceptance]" in bench.processes[-1].log.read_text()


def test_no_network_thrusts_beyond_the_engine(bench):
    (bench.folder / "orbit.toml").write_text('problem = "orbit-raising"\ndataset.smoothing = 0.05')
    save_constant(bench.folder / "net.onnx", 7, [1, 1, 1])
    imported(bench, "orbit.toml", "verification.runs=1", "starts.acceleration=0.01")
    assert bench.run("query", "theirs")["command"] == pytest.approx([3**-0.5] * 3)
