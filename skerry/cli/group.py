"""The group of commands, which imports only the one that runs."""

from importlib import import_module
from typing import Any

import click
from click.shell_completion import CompletionItem

from skerry.cli.main import COMMANDS, ClosedPipeError
from skerry.errors import suggestion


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
            raise ClosedPipeError from None


@click.group(
    "skerry",
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="skerry", message="%(prog)s %(version)s")
def skerry() -> None:
    """Search all of your repositories, and get the file you wanted first."""
