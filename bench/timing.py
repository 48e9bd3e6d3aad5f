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

SETTLED_SECONDS = 3.0
"""A first call this long is not repeated: with the files in memory, warming is little of it."""

# The fewest samples whose median ignores an outlier.
_FEWEST_ROUNDS = 3


def timed(search: Search) -> tuple[float, Answer]:
    """One search's seconds and answer. The client's garbage is not collected meanwhile."""
    gc.disable()
    try:
        start = time.perf_counter()
        answer = search()
        return time.perf_counter() - start, answer
    finally:
        gc.enable()


def race(contenders: Mapping[str, Search], budget: float) -> dict[str, Figures]:
    """Each contender's median, from about `budget` seconds of calls to it.

    All are called once to warm them. Then come rounds, each in a new order. A slow contender sits
    most rounds out, and one whose warm call takes the whole budget has that as its only sample.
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
        seconds = call(name)
        if budget <= seconds < SETTLED_SECONDS:
            seconds = call(name)
        if seconds >= min(budget, SETTLED_SECONDS):
            samples[name], wanted[name] = [seconds], 0
        else:
            samples[name] = []
            wanted[name] = max(_FEWEST_ROUNDS, min(ROUNDS, int(budget / seconds)))
    order, shuffler = list(contenders), random.Random(0)
    for turn in range(ROUNDS):
        shuffler.shuffle(order)
        for name in order:
            # Spreads a contender's samples evenly over the rounds.
            due_by_now = (turn + 1) * wanted[name] // ROUNDS
            due_before = turn * wanted[name] // ROUNDS
            if due_by_now > due_before:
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
