"""The `skerry` command: finds the subcommand, and turns every ending into an exit code.

A search that a server answers loads only this module and `handover`, so imports wait until needed.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import NoReturn

# The first three are grep's.
EXIT_MATCHES = 0
EXIT_NO_MATCH = 1
EXIT_ERROR = 2
EXIT_INCOMPLETE = 3
EXIT_INTERRUPTED = 130  # what a shell reports for SIGINT

# Each is the module skerry.cli.commands.NAME, imported only when it runs: most of them load numpy.
COMMANDS = {
    "index": "Build or update an index.",
    "search": "Search an index or a server.",
    "repos": "Find repositories.",
    "mcp": "Serve a coding agent over the Model Context Protocol.",
    "serve": "Serve an index over gRPC and HTTP.",
    "shard": "Run one shard server of a cluster.",
    "frontend": "Run a frontend for shard servers.",
    "status": "Describe an index or a cluster.",
    "check": "Verify an index's files.",
    "load": "Measure a server under load.",
    "eval": "Measure ranking on queries with known answers.",
}

# More than a search's imports create. At Python's own 700, collecting takes a tenth of their time.
_OBJECTS_BETWEEN_COLLECTIONS = 300_000


class ClosedPipeError(Exception):
    """Carries a closed pipe past click, which would exit with the code that means no match."""


def main() -> "NoReturn":
    run(_run_command)


def _run_command() -> object:
    if sys.argv[1:2] == ["search"]:
        from skerry.cli.handover.client import hand_over

        if (code := hand_over(sys.argv[2:])) is not None:
            return code
        _tune_for_a_short_life()
    from skerry.cli.group import skerry

    return skerry.main(prog_name="skerry", standalone_mode=False)


def _tune_for_a_short_life() -> None:
    """Saves work that one search never gains from. It must come before the imports."""
    import atexit
    import gc

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or numpy starts a thread for each core
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # so that the collections at exit have nothing to visit


def run(program: "Callable[[], object]") -> "NoReturn":
    """Exit with the number that `program` returns, or with one line on why it failed."""
    # Before gRPC loads. Its own log lines would break the promise of one line per mistake.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    if sys.stdout is None:  # started with standard output closed
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
    try:
        code = program()
        sys.stdout.flush()
    except BaseException as error:
        code = report(error)
        _drop_unwritable_output()
    sys.exit(code if isinstance(code, int) else 0)


def report(raised: BaseException) -> int:
    """Tells the user what went wrong, and returns the exit code for it."""
    if isinstance(raised, BrokenPipeError):  # after `| head`, which should not wait for imports
        return 0
    import click

    from skerry.errors import SkerryError
    from skerry.tasks import causes

    errors = list(causes(raised))
    if any(isinstance(error, KeyboardInterrupt | click.Abort) for error in errors):
        return EXIT_INTERRUPTED
    match errors[0]:
        case ClosedPipeError() | BrokenPipeError():
            return 0
        case SystemExit() as leaving:
            raise leaving
        case click.exceptions.Exit(exit_code=code):
            return code
        case click.exceptions.NoArgsIsHelpError() as usage:
            usage.show()
        case click.ClickException() as mistake:
            note(" ".join(mistake.format_message().split()))
        case OSError(strerror=str(reason), filename=str() | bytes() | os.PathLike() as name):
            note(f"{os.fsdecode(name)}: {reason}")
        case SkerryError() | OSError() as error:
            note(str(error))
        case _:
            # A bug. Python's own exit code, 1, would read as "no match".
            sys.excepthook(type(raised), raised, raised.__traceback__)
    return EXIT_ERROR


def _drop_unwritable_output() -> None:
    """Keep Python from complaining at exit about output that a closed pipe did not take."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def note(message: str) -> None:
    """Tell the user something on one line of standard error."""
    from skerry.cli import invocation
    from skerry.text.terminal import printable

    invocation.current().write_error(f"skerry: {printable(message)}\n")
