"""A process that has started the kernel's helper threads can fork, and the child can search.

It is a process of its own, and not among the sanitized tests: gcc's AddressSanitizer deadlocks in
a child that was forked while another thread held its allocator's lock.
"""

import os
import subprocess
import sys
from pathlib import Path

from skerry.shard.matching import term
from support.plain import random_documents, random_query, seeded
from support.shards import build_view, search


def test_scans_give_the_same_answers_after_a_fork(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    ran = subprocess.run([sys.executable, "-P", __file__, tmp_path], env=environment)
    assert ran.returncode == 0


def search_and_fork(folder):
    rng = seeded(0)
    view = build_view(folder, random_documents(rng, 120), 3)
    nodes = [random_query(rng) for _ in range(20)]

    def answers():
        return [search(view, node, all=True).files for node in nodes]

    term.BLOCKS_PER_THREAD = 1 << 30
    alone = answers()
    assert any(alone)
    term.BLOCKS_PER_THREAD, term._CORES = 1, 4
    assert answers() == alone
    if (child := os.fork()) == 0:
        os._exit(answers() != alone)
    assert os.waitpid(child, 0)[1] == 0


if __name__ == "__main__":
    search_and_fork(Path(sys.argv[1]))
