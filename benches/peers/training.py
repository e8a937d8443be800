"""The sail's networks by Adam in JAX, with a whole epoch compiled as one loop."""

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

HIDDEN, BATCH, LEARNING_RATE = [24, 24, 24], 256, 0.01
# Of each network. The steering jumps, and the time is smooth.
ERRORS = {"steering": 0.012, "time": 0.0012}

# Inputs and labels, for training and then for validation.
Splits = list[tuple[Array, Array]]


def dataset() -> dict[str, Splits]:
    """Each label spans −1 to 1 in training, as costate measures its errors."""
    with tempfile.TemporaryDirectory() as store:
        run("generate", "solar-sail", "--set", "dataset.trajectories=4000", "--store", store)
        table = pyarrow.parquet.read_table(next(Path(store, "datasets").iterdir()))

    def columns(*names: str) -> Array:
        return np.column_stack([table[name].to_numpy() for name in names])

    inputs, unit = features(columns("r_au", "u_au_per_tu", "v_au_per_tu").T)
    primer, split = columns("costate_u", "costate_v"), table["split"].to_numpy()

    def splits(labels: Array) -> Splits:
        low, high = labels[split == 0].min(axis=0), labels[split == 0].max(axis=0)
        scaled = 2 * (labels - low) / (high - low) - 1
        return [(inputs[split == it], scaled[split == it]) for it in (0, 1)]

    return {
        "steering": splits(primer / np.linalg.norm(primer, axis=1, keepdims=True)),
        "time": splits(np.log(np.maximum(columns("time_to_go_tu") / unit[:, None], 1))),
    }


def loss(layers: Any, inputs: Any, labels: Any) -> Any:
    """The mean length of the error, which is how costate measures it too."""
    for weights, biases in layers[:-1]:
        inputs = jnp.tanh(inputs @ weights + biases)
    errors = inputs @ layers[-1][0] + layers[-1][1] - labels
    return jnp.sqrt((errors**2).sum(axis=1) + 1e-16).mean()


def trainer(splits: Splits, epochs: int, wanted: float) -> Callable[[], float]:
    """A training whose rate falls along a cosine over `epochs`. It returns its error."""
    mean, deviation = splits[0][0].mean(axis=0), splits[0][0].std(axis=0)
    (inputs, labels), (held_inputs, held_labels) = (
        (jnp.array((raw - mean) / deviation), jnp.array(labels)) for raw, labels in splits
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
            for rows, columns in pairwise([inputs.shape[1], *HIDDEN, labels.shape[1]])
        ]
        carried = (layers, adam.init(layers))
        for _ in range(epochs):
            order = random.permutation(len(inputs))[: steps * BATCH].reshape(steps, BATCH)
            carried, error = compiled(carried, order)
            if error <= wanted:
                break
        return float(error)

    return train


def contest(network: str, splits: Splits) -> Contest:
    """Adam gets the shortest schedule that reaches the error, and finding it is not timed."""
    wanted, seeds = ERRORS[network], count(1)
    schedules = (
        (it, trainer(splits, it, wanted)) for it in (round(400 * 1.4**n) for n in range(10))
    )
    epochs, train = next(it for it in schedules if it[1]() <= wanted)
    rows, held = ([part.tolist() for part in split] for split in splits)

    def by_us() -> list[float]:
        asked = {"error": wanted, "rate": LEARNING_RATE, "seed": next(seeds)}
        trained = ours("training", training=rows, validation=held, **asked)
        require(trained["error"] <= wanted, f"costate's training ended at {trained['error']}")
        return [trained["seconds"]]

    note = f"to {wanted} on {len(rows[0])} rows; Adam's schedule {epochs} epochs"
    sides = by_us, lambda: [seconds(train)]
    return Contest([f"Training `{network}`"], "Adam in JAX", *sides, note, turns=0.4)


def training() -> Iterator[Contest]:
    return (contest(network, splits) for network, splits in dataset().items())
