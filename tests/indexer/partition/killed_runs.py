"""A program: runs the indexer on copies of an index, and kills it one step later each time.

A step is a call that makes a change durable or visible. Ends after the first run that completes.
"""

import itertools
import os
import shutil
import signal
import sys

import skerry.indexer.pipeline.indexer  # noqa: F401 - loaded once, not in every child
from skerry.config import load_config
from skerry.indexer.api import build_index


def run(root, config, fatal_step):
    steps = itertools.count()

    def deadly(function):
        def call(*arguments, **keywords):
            if next(steps) == fatal_step:
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*arguments, **keywords)

        return call

    for name in ("fsync", "replace", "unlink"):
        setattr(os, name, deadly(getattr(os, name)))
    build_index(root, (), config, workers=0, compact=True)


def main(root, config_file):
    config = load_config(config_file)
    for step in itertools.count():
        copy = shutil.copytree(root, f"{root}-{step}")
        if (child := os.fork()) == 0:
            run(copy, config, step)
            os._exit(0)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if code != -signal.SIGKILL:
            sys.exit(code)
        print(copy, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
