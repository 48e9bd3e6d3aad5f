"""The `skerry` command: finds the subcommand, and turns every ending into an exit code."""

import os
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any, NoReturn

import click
from click.shell_completion import CompletionItem

from skerry.errors import SkerryError, suggestion
from skerry.tasks import causes
from skerry.text.terminal import printable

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
    "serve": "Serve an index over gRPC and HTTP.",
    "shard": "Run one shard server of a cluster.",
    "frontend": "Run a frontend for shard servers.",
    "status": "Describe an index or a cluster.",
    "check": "Verify an index's files.",
    "load": "Measure a server under load.",
    "eval": "Measure ranking on queries with known answers.",
}


class _ClosedPipeError(Exception):
    """Carries a closed pipe past click, which would exit with the code that means no match."""


class _LazyGroup(click.Group):
    """A click group that lists and completes its commands without importing them."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            command: click.Command = import_module(f"skerry.cli.commands.{cmd_name}").command
            return command
        if ctx.resilient_parsing:
            return None
        hint = suggestion(cmd_name, COMMANDS) or f"; the commands are {', '.join(COMMANDS)}"
        raise click.UsageError(f"unknown command {cmd_name!r}{hint}")

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        return args[0], self.get_command(ctx, args[0]), args[1:]

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        names = [name for name in COMMANDS if name.startswith(incomplete)]
        flags = click.Command.shell_complete(self, ctx, incomplete)
        return [CompletionItem(name, help=COMMANDS[name]) for name in names] + flags

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise _ClosedPipeError from None


@click.group(
    "skerry",
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="skerry", message="%(prog)s %(version)s")
def skerry() -> None:
    """Search all of your repositories, and get the file you wanted first."""


def main() -> NoReturn:
    run(lambda: skerry.main(prog_name="skerry", standalone_mode=False))


def run(program: Callable[[], object]) -> NoReturn:
    """Exit with the number that `program` returns, or with one line on why it failed."""
    # Before gRPC loads. Its own log lines would break the promise of one line per mistake.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    if sys.stdout is None:  # started with standard output closed
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
    try:
        code = program()
        sys.stdout.flush()
    except BaseException as error:
        code = _report(error)
        _drop_unwritable_output()
    sys.exit(code if isinstance(code, int) else 0)


def _report(raised: BaseException) -> int:
    """Tells the user what went wrong, and returns the exit code for it."""
    errors = list(causes(raised))
    if any(isinstance(error, KeyboardInterrupt | click.Abort) for error in errors):
        return EXIT_INTERRUPTED
    match errors[0]:
        case _ClosedPipeError() | BrokenPipeError():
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
    print(f"skerry: {printable(message)}", file=sys.stderr, flush=True)
