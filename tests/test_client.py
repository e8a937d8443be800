"""The Python client, its examples, and Triton's client."""

import re
import subprocess
import sys

import costate
import numpy as np
import pytest
import tritonclient.grpc as triton
from harness import ROOT
from oem import OrbitEphemerisMessage
from tritonclient.utils import InferenceServerException

STATES = np.array([[1.0, 0.0, 1.0], [1.1, 0.05, 0.95], [0.5, -0.4, 0.3]])


def example(name, server):
    command = [sys.executable, ROOT / "examples" / name, server.address]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return [float(number) for number in re.findall(r"\d+\.\d+", done.stdout)]


def test_commands_come_singly_on_streams_and_in_batches(bench):
    with costate.Client(bench.serve().address) as client:
        batch = client.commands("solar-sail", np.tile(STATES, (3_000, 1)))
        assert batch.command.shape == (9_000, 1)
        assert batch.in_envelope[-3:].tolist() == [True, True, False]
        with client.stream("solar-sail") as stream:
            for state, command in zip(STATES, batch.command[-3:], strict=True):
                assert client.command("solar-sail", state).command == pytest.approx(
                    command, abs=1e-5
                )
                assert stream.command(state).command == pytest.approx(command, abs=1e-5)
        solution = client.solve("solar-sail", STATES[0])
        assert solution.states.shape == (len(solution.times), 3)
        assert client.time_of_flight("solar-sail", STATES[0]) == pytest.approx(
            solution.cost, rel=1e-3
        )

        gto = client.model("orbit-raising").default_start
        times = client.commands(
            "orbit-raising", [gto, gto], parameters={"thrust": [1, 0.5]}
        ).time_to_go
        assert times[1] == pytest.approx(2 * times[0], rel=1e-3)
        with pytest.raises(ValueError, match="needs 3"):
            client.command("solar-sail", [1, 2])


def test_jobs_are_submitted_and_followed(bench):
    with costate.Client(bench.serve().address) as client:
        keys = {"verification.runs": 4, "starts.z": np.array([900, 1000])}
        job = client.wait(
            client.submit(kind="monte-carlo", model="moon-landing", overrides=keys).id
        )
        assert (job.state, job.result["monte_carlo"]["successes"]) == ("succeeded", 4)
        long = client.submit(ROOT / "models/solar-sail.toml")
        assert client.cancel(long.id).state == "cancelled"
        assert [it.id for it in client.jobs()] == [long.id, job.id]


def test_scipy_lands(bench):
    _, position, velocity, burnt, optimum = example("scipy_lander.py", bench.serve())
    assert position < 2 and velocity < 0.5 and burnt < 1.01 * optimum


def test_basilisk_reaches_geo(bench):
    predicted, days, axis, eccentricity, inclination = example(
        "basilisk_orbit_raising.py", bench.serve()
    )
    assert days == pytest.approx(predicted, rel=0.01)
    assert abs(axis - 42_164) < 15 and eccentricity < 3e-4 and inclination < 0.01


def test_oem_reads_the_ephemeris_of_a_flight_through_the_server(bench):
    tle = ROOT.parent / "shared/data/tle/ariane-gto.tle"
    start = ["--tle", tle] if tle.exists() else ["--epoch", "2006-06-24", "--frame", "TEME"]
    flight = bench.run(
        "fly", "orbit-raising", *start, "--oem", "gto.oem", "--server", bench.serve().address
    )
    ephemeris = OrbitEphemerisMessage.open(bench.folder / "gto.oem")
    *_, before, last = states = list(ephemeris.states)
    assert (len(states), last.frame) == (flight["commands"], "TEME")
    assert np.linalg.norm(last.position) == pytest.approx(42_164, abs=15)
    gravity = -398_600.4418 * before.position / np.linalg.norm(before.position) ** 3
    thrust_n = 1e3 * np.linalg.norm(before.acceleration - gravity) * flight["final_state"][6]
    assert thrust_n == pytest.approx(1, rel=1e-3)


def test_tritons_client_gets_metadata_and_commands(bench):
    address = bench.serve().address
    client, expected = (
        triton.InferenceServerClient(address),
        costate.Client(address).commands("solar-sail", STATES),
    )
    assert client.is_server_live() and client.is_server_ready()
    assert client.is_model_ready("solar-sail") and not client.is_model_ready("nothing")
    assert client.get_server_metadata().name == "costate"
    metadata = client.get_model_metadata("solar-sail")
    assert [(it.name, it.datatype, it.shape) for it in metadata.inputs] == [
        ("state", "FP64", [-1, 3])
    ]

    def tensor(name, values, datatype="FP64"):
        return triton.InferInput(name, list(values.shape), datatype).set_data_from_numpy(values)

    for state in [tensor("state", STATES), tensor("state", STATES.astype(np.float32), "FP32")]:
        result = client.infer("solar-sail", [state], model_version=metadata.versions[0])
        assert result.as_numpy("command") == pytest.approx(expected.command, abs=1e-4)
        assert result.as_numpy("in_envelope").tolist() == [True, True, False]
    inputs = [tensor("state", np.array([[1.0, 0, 0, 1]])), tensor("wind_pressure", np.array([2.0]))]
    assert client.infer("e-sail", inputs, parameters={"mode": "network"}).as_numpy("command")[
        0, 0
    ] == pytest.approx(0.6)
    with pytest.raises(InferenceServerException, match=r"needs \[batch, 3\]"):
        client.infer("solar-sail", [tensor("state", STATES.T[:, :2].copy())])
