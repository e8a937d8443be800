"""The sail's steering network by Adam in JAX, with a whole epoch compiled as one loop."""

import tempfile
from collections.abc import Callable, Iterator
from itertools import count, pairwise
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pyarrow.parquet
from program import ours, run

from peers.contest import Array, Contest, require, seconds
from peers.inference import features

# Half as much again as that of the shipped network, which has five times the rows.
ERROR = 0.012
WIDTHS, BATCH, LEARNING_RATE = [8, 24, 24, 24, 2], 256, 0.01
COLUMNS = ["r_au", "u_au_per_tu", "v_au_per_tu", "costate_r", "costate_u", "costate_v"]


def dataset() -> list[Array]:
    """The rows for training and for validation."""
    with tempfile.TemporaryDirectory() as store:
        run("generate", "solar-sail", "--set", "dataset.trajectories=4000", "--store", store)
        table = pyarrow.parquet.read_table(next(Path(store, "datasets").iterdir()))
    rows = np.column_stack([table[name].to_numpy() for name in COLUMNS])
    return [rows[table["split"].to_numpy() == split] for split in (0, 1)]


def loss(layers: Any, inputs: Any, labels: Any) -> Any:
    for weights, biases in layers[:-1]:
        inputs = jnp.tanh(inputs @ weights + biases)
    return jnp.abs(inputs @ layers[-1][0] + layers[-1][1] - labels).mean()


def trainer(splits: list[Array], epochs: int) -> Callable[[], float]:
    """A training whose rate falls along a cosine over `epochs`. It returns its error."""
    raw = [features(rows[:, :3].T)[0] for rows in splits]
    inputs, held_inputs = (jnp.array((it - raw[0].mean(0)) / raw[0].std(0)) for it in raw)
    labels, held_labels = (
        jnp.array(rows[:, 4:] / np.hypot(rows[:, 4], rows[:, 5])[:, None]) for rows in splits
    )
    steps = len(inputs) // BATCH
    adam = optax.adam(optax.cosine_decay_schedule(LEARNING_RATE, epochs * steps))

    def step(carried: Any, batch: Any) -> tuple[Any, None]:
        layers, moments = carried
        changes, moments = adam.update(jax.grad(loss)(layers, *batch), moments)
        return (optax.apply_updates(layers, changes), moments), None

    def epoch(carried: Any, order: Any) -> tuple[Any, Any]:
        carried, _ = jax.lax.scan(step, carried, (inputs[order], labels[order]))
        return carried, loss(carried[0], held_inputs, held_labels)

    compiled, seeds = jax.jit(epoch), count()

    def train() -> float:
        random = np.random.default_rng(next(seeds))
        layers = [
            (jnp.array(random.normal(0, rows**-0.5, (rows, columns))), jnp.zeros(columns))
            for rows, columns in pairwise(WIDTHS)
        ]
        carried = (layers, adam.init(layers))
        for _ in range(epochs):
            order = random.permutation(len(inputs))[: steps * BATCH].reshape(steps, BATCH)
            carried, error = compiled(carried, order)
            if error <= ERROR:
                break
        return float(error)

    return train


def training() -> Iterator[Contest]:
    """Adam gets the shortest schedule that reaches the error, and finding it is not timed."""
    splits, seeds = dataset(), count(1)
    schedules = ((epochs, trainer(splits, epochs)) for epochs in (100 * 2**n for n in range(7)))
    epochs, train = next(it for it in schedules if it[1]() <= ERROR)
    rows = {"training": splits[0].tolist(), "validation": splits[1].tolist()}

    def by_us() -> list[float]:
        trained = ours("training", **rows, error=ERROR, seed=next(seeds))
        require(trained["error"] <= ERROR, f"costate's training ended at {trained['error']}")
        return [trained["seconds"]]

    note = f"mean error {ERROR} on {len(splits[0])} rows; Adam's schedule {epochs} epochs"
    yield Contest(["Training"], "Adam in JAX", by_us, lambda: [seconds(train)], note)
