"""Timing several contenders on one query, so that drift in the machine falls on all alike."""

import gc
import random
import statistics
import time
from collections.abc import Mapping

from bench.client import Answer, Search
from bench.workspace import Figures

ROUNDS = 25
"""The most samples of one contender."""

SETTLED_SECONDS = 1.0
"""A first call this long is a sample too: with the files in memory, it had nothing to warm."""


def timed(search: Search) -> tuple[float, Answer]:
    """In seconds. The client's own garbage is not collected on the engine's time."""
    gc.disable()
    try:
        start = time.perf_counter()
        answer = search()
        return time.perf_counter() - start, answer
    finally:
        gc.enable()


def samples_for(first_seconds: float, budget: float) -> int:
    """How many calls to make after the first."""
    affordable = int(budget / max(first_seconds, 1e-6))
    least = 0 if first_seconds >= SETTLED_SECONDS else 3 if first_seconds < budget else 1
    return max(least, min(ROUNDS, affordable))


def race(contenders: Mapping[str, Search], budget: float) -> dict[str, Figures]:
    """Each contender's median, from about `budget` seconds of calls to it.

    All are called once to warm them. Then come rounds, each in a new order. A slow contender sits
    most rounds out, but its samples are still spread over the whole race.
    """
    samples: dict[str, list[float]] = {}
    answers: dict[str, Answer] = {}
    wanted: dict[str, int] = {}
    inexact: set[str] = set()

    def call(name: str) -> float:
        seconds, answers[name] = timed(contenders[name])
        if answers[name].exact is False:
            inexact.add(name)
        return seconds

    for name in contenders:
        first = call(name)
        wanted[name] = samples_for(first, budget)
        samples[name] = [first] if first >= SETTLED_SECONDS else []
    order, shuffler = list(contenders), random.Random(0)
    for turn in range(ROUNDS):
        shuffler.shuffle(order)
        for name in order:
            if (turn + 1) * wanted[name] // ROUNDS > turn * wanted[name] // ROUNDS:
                samples[name].append(call(name))
    return {
        name: {
            "ms": 1000 * statistics.median(samples[name]),
            "samples": len(samples[name]),
            "files": len(answer.files),
            "lines": answer.lines,
            "exact": None if answer.exact is None else name not in inexact,
        }
        for name, answer in answers.items()
    }


def progress(figures: Mapping[str, Figures]) -> str:
    return "  ".join(f"{name} {each['ms']:.1f}" for name, each in figures.items())
