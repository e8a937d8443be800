"""Prints the table of docs/speed.md."""

import argparse
import importlib
import math
from statistics import median

import numpy as np
from program import hardware, harness, row

from peers.contest import Contest

PARTS = {
    "commands": "inference",
    "round_trips": "serving",
    "requests": "serving",
    "arcs": "extremals",
    "shooting": "extremals",
    "solves": "transcription",
    "replans": "transcription",
    "training": "training",
    "flights": "inference",
}


def spelled(seconds: float) -> str:
    unit, size = next(it for it in [("s", 1), ("ms", 1e-3), ("µs", 0)] if seconds >= it[1])
    return f"{seconds / (size or 1e-6):.3g} {unit}"


def hold(contest: Contest, rounds: int) -> None:
    """The sides take turns, so that a slow spell of the machine falls on both."""
    times = [(contest.ours(), contest.theirs()) for _ in range(math.ceil(rounds * contest.turns))]
    for index, work in enumerate(contest.works):
        pairs = [(mine[index], other[index]) for mine, other in times]
        ratios = [other / mine for mine, other in pairs]
        low, ratio, high = np.percentile(ratios, [25, 50, 75])
        row(
            work,
            contest.peer,
            *(spelled(median(side)) for side in zip(*pairs, strict=True)),
            f"{ratio:.2f}× ({low:.2f} to {high:.2f})",
            contest.note,
        )


def main() -> None:
    parser = argparse.ArgumentParser("benches/run", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; else all")
    parser.add_argument("--rounds", type=int, default=7)
    asked = parser.parse_args()
    if unknown := set(asked.parts) - set(PARTS):
        parser.error(f"{', '.join(unknown)} is unknown; give any of {', '.join(PARTS)}")
    harness()
    print(f"On {hardware()}; medians of {asked.rounds} rounds, and the quartiles of the ratio\n")
    row("Work", "Beside", "costate", "The peer", "As fast", "Accuracy and size")
    row(*["---"] * 6)
    for part in asked.parts or PARTS:
        for contest in getattr(importlib.import_module(f"peers.{PARTS[part]}"), part)():
            hold(contest, asked.rounds)


main()
