"""File importance: the last ranking rule, and the order of a repository's files on disk."""

from dataclasses import dataclass

import numpy as np

from skerry.model.arrays import Mask, Ranks
from skerry.model.document import Trait

# Counts and sizes are compared in doubling steps with a cap. Compared exactly they would hardly
# ever tie, and the signals after them would never speak.
SYMBOL_STEPS = 8  # 0, 1, 2-3, 4-7, ... 64 and more
SIZE_STEPS = 8  # under 1 KiB, under 2 KiB, ... 64 KiB and more
PATH_STEPS = 256
BRANCH_STEPS = 64
_YES_OR_NO_SIGNALS = 4  # generated, vendored, test, on the default branch
MAX_RANK = 2**_YES_OR_NO_SIGNALS * SYMBOL_STEPS * SIZE_STEPS * PATH_STEPS * BRANCH_STEPS


@dataclass(frozen=True, slots=True)
class Signals:
    """What importance is judged by: columns, with an entry for each document."""

    traits: Ranks
    symbols: Ranks
    size: Ranks
    skipped: Ranks
    path_length: Ranks
    branches: Ranks
    on_default_branch: Mask | bool = True
    """The manifest says which branch that is, so the order on disk goes without it."""


def _step(values: Ranks, steps: int) -> Ranks:
    """The doubling step of each value: 0 for 0, 1 for 1, 2 for 2 and 3, and so on to the cap."""
    bit_length: Ranks = np.frexp(values)[1].astype(np.int64)
    return np.minimum(bit_length, steps - 1)


def importance(signals: Signals) -> Ranks:
    """A rank from 1 to MAX_RANK. Each signal only breaks the ties of those before it."""
    rank = np.zeros(len(signals.traits), np.int64)
    for trait in (Trait.GENERATED, Trait.VENDORED, Trait.TEST):
        rank = rank * 2 + (signals.traits & int(trait) == 0)
    rank = rank * 2 + signals.on_default_branch
    rank = rank * SYMBOL_STEPS + _step(signals.symbols, SYMBOL_STEPS)
    smallness = SIZE_STEPS - 1 - _step(signals.size >> 10, SIZE_STEPS)
    rank = rank * SIZE_STEPS + np.where(signals.skipped, 0, smallness)
    rank = rank * PATH_STEPS + PATH_STEPS - 1 - np.minimum(signals.path_length, PATH_STEPS - 1)
    return rank * BRANCH_STEPS + np.clip(signals.branches, 1, BRANCH_STEPS)


def facts(rank: int) -> dict[str, object]:
    """What a rank says about its file."""
    rest, branches = divmod(rank - 1, BRANCH_STEPS)
    rest, shortness = divmod(rest, PATH_STEPS)
    rest, smallness = divmod(rest, SIZE_STEPS)
    rest, symbols = divmod(rest, SYMBOL_STEPS)
    rest, on_default_branch = divmod(rest, 2)
    return {
        "generated": not rest & 4,
        "vendored": not rest & 2,
        "test": not rest & 1,
        "defaultBranch": bool(on_default_branch),
        "symbolStep": symbols,
        "sizeStep": SIZE_STEPS - 1 - smallness,
        "pathLength": PATH_STEPS - 1 - shortness,
        "branches": branches + 1,
    }
