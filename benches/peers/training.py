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

HIDDEN, BATCH, LEARNING_RATE = [24, 24, 24], 256, 0.01
# The shipped network, which is wider and has several times the rows, reaches 0.009.
ERROR = 0.012

# Inputs and labels, for training and then for validation.
Splits = list[tuple[Array, Array]]


def dataset() -> Splits:
    """Each label spans −1 to 1 in training, as costate measures its errors."""
    with tempfile.TemporaryDirectory() as store:
        run("generate", "solar-sail", "--set", "dataset.trajectories=4000", "--store", store)
        table = pyarrow.parquet.read_table(next(Path(store, "datasets").iterdir()))

    def columns(*names: str) -> Array:
        return np.column_stack([table[name].to_numpy() for name in names])

    inputs = features(columns("r_au", "u_au_per_tu", "v_au_per_tu").T)[0]
    primer, split = columns("costate_u", "costate_v"), table["split"].to_numpy()
    labels = primer / np.linalg.norm(primer, axis=1, keepdims=True)
    low, high = labels[split == 0].min(axis=0), labels[split == 0].max(axis=0)
    scaled = 2 * (labels - low) / (high - low) - 1
    return [(inputs[split == it], scaled[split == it]) for it in (0, 1)]


def loss(layers: Any, inputs: Any, labels: Any) -> Any:
    """The mean length of the error, which is how costate measures it too."""
    for weights, biases in layers[:-1]:
        inputs = jnp.tanh(inputs @ weights + biases)
    errors = inputs @ layers[-1][0] + layers[-1][1] - labels
    return jnp.sqrt((errors**2).sum(axis=1) + 1e-16).mean()


def trainer(splits: Splits, epochs: int) -> Callable[[], float]:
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
            if error <= ERROR:
                break
        return float(error)

    return train


def training() -> Iterator[Contest]:
    """Adam gets the shortest schedule that reaches the error, and finding it is not timed."""
    splits, seeds = dataset(), count(1)
    schedules = ((it, trainer(splits, it)) for it in (round(400 * 1.4**n) for n in range(10)))
    epochs, train = next(it for it in schedules if it[1]() <= ERROR)
    rows, held = ([part.tolist() for part in split] for split in splits)

    def by_us() -> list[float]:
        asked = {"error": ERROR, "rate": LEARNING_RATE, "seed": next(seeds)}
        trained = ours("training", training=rows, validation=held, **asked)
        require(trained["error"] <= ERROR, f"costate's training ended at {trained['error']}")
        return [trained["seconds"]]

    note = f"to {ERROR} on {len(rows[0])} rows; Adam's schedule {epochs} epochs"
    yield Contest(["Training"], "Adam in JAX", by_us, lambda: [seconds(train)], note, turns=0.4)
