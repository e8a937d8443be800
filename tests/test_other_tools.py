"""What costate writes and serves, read by the tools that its users have."""

import json
import re
import subprocess
import sys

import grpc
import numpy as np
import onnx
import onnxruntime
import pandas as pd
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from harness import ROOT

NETWORKS = sorted(ROOT.glob("models/*/*.onnx"))


@pytest.mark.parametrize("path", NETWORKS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_onnx_tools_accept_the_shipped_network(path):
    onnx.checker.check_model(path, full_check=True)
    manifest = json.loads((path.parent / "manifest.json").read_text())
    (entry,) = (network for network in manifest["networks"] if network["file"] == path.name)
    inputs = np.zeros((5, len(entry["inputs"])), np.float32)
    (outputs,) = onnxruntime.InferenceSession(path).run(["outputs"], {"inputs": inputs})
    assert outputs.shape == (5, len(entry["outputs"]))
    assert np.isfinite(outputs).all()


def test_a_client_that_knows_only_the_protos_flies_to_mars(bench):
    server = bench.serve("--engine", "ort")
    command = [sys.executable, ROOT / "examples/fly_to_mars.py", server.address]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert float(re.search(r"arrived after (\S+)", printed)[1]) == pytest.approx(7.018, abs=0.005)
    errors = [float(error) for error in re.findall(r"error in \w: (\S+)", printed)]
    assert len(errors) == 3
    assert max(map(abs, errors)) < 2e-4


def test_health_and_reflection_answer(bench):
    channel = grpc.insecure_channel(bench.serve().address)
    for service in ["", "costate.v1.Guidance"]:
        request = health_pb2.HealthCheckRequest(service=service)
        status = health_pb2_grpc.HealthStub(channel).Check(request).status
        assert status == health_pb2.HealthCheckResponse.SERVING
    schemas = ProtoReflectionDescriptorDatabase(channel)
    assert "costate.v1.Guidance" in schemas.get_services()
    assert schemas.FindFileContainingSymbol("costate.v1.Guidance").service[0].method


def test_pandas_opens_a_dataset(bench):
    made = bench.run("generate", "solar-sail", "--trajectories", 300, "--seed", 4)
    rows = pd.read_parquet(bench.folder / made["dataset_path"])
    assert len(rows) == made["rows"]
    assert list(rows.columns) == [
        *["trajectory", "split", "jumps_to_go", "time_to_go_tu", "cost_to_go_tu"],
        *["r_au", "u_au_per_tu", "v_au_per_tu", "cone_angle_rad"],
        *["costate_r", "costate_u", "costate_v"],
    ]
    assert rows.trajectory.nunique() + sum(made["failures"].values()) == 300
    assert (rows.groupby("trajectory").split.nunique() == 1).all()
    assert set(rows.split) == {0, 1, 2}

    # Every row lies on an extremal: H = 1 + λ·f = 0.
    r, u, v, angle = rows.r_au, rows.u_au_per_tu, rows.v_au_per_tu, rows.cone_angle_rad
    thrust = 0.16892 * np.cos(angle) ** 2 / r**2
    u_dot = thrust * np.cos(angle) + v**2 / r - 1 / r**2
    v_dot = thrust * np.sin(angle) - u * v / r
    hamiltonian = 1 + rows.costate_r * u + rows.costate_u * u_dot + rows.costate_v * v_dot
    assert hamiltonian.abs().max() < 1e-4
    assert angle.abs().max() <= np.pi / 3 + 1e-9
