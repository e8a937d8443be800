"""One piece of work, and a way for each side to do it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Contest:
    """Each side gives the seconds of each of the works, without its set-up."""

    works: list[str]
    peer: str
    ours: Callable[[], Sequence[float]]
    theirs: Callable[[], Sequence[float]]
    note: str = ""
    # In each round: more for a short and noisy contest, fewer for a long one.
    turns: float = 1


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    began = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - began) / repeats


def require(holds: object, what: str) -> None:
    """A side that is fast and wrong has not done the work."""
    if not holds:
        raise RuntimeError(f"the sides are not comparable: {what}")
