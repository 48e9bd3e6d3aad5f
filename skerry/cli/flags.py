"""Flags that several commands share."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click
from click.core import ParameterSource

from skerry.api.options import OPTIONS, Option, from_values, merge
from skerry.cli import invocation
from skerry.cli.handover import protocol
from skerry.errors import ConfigError

if TYPE_CHECKING:
    from skerry.client import Client, Tls
    from skerry.client.searcher import Searcher

Command: TypeAlias = Callable[..., Any]
Decorator: TypeAlias = Callable[[Command], Command]


class _TypedPath(click.Path):
    """A path from the folder in which the command was typed."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(invocation.current().path(value), param, ctx)


class _EnvironmentOption(click.Option):
    """A flag with a default from the environment in which the command was typed."""

    def resolve_envvar_value(self, ctx: click.Context) -> str | None:
        return invocation.current().environment.get(str(self.envvar)) or None


FILE = _TypedPath(exists=True, dir_okay=False, path_type=Path)
OUTPUT_FILE = click.Path(dir_okay=False, writable=True, path_type=Path)


def default_index() -> str:
    return str(Path(protocol.default_index(invocation.current().environment)))


def _flag(*names: str, **settings: Any) -> Decorator:
    """A flag whose default comes from the environment: `--tls-ca` from SKERRY_TLS_CA."""
    variable = "SKERRY_" + names[0].removeprefix("--").replace("-", "_").upper()
    return click.option(
        *names, cls=_EnvironmentOption, envvar=variable, show_envvar=True, **settings
    )


def _not_empty(_ctx: click.Context, _flag: click.Parameter, value: str | None) -> str | None:
    if value == "":
        raise click.BadParameter("it is empty")
    return value


index = _flag(
    "--index",
    "root",
    type=click.Path(readable=False),
    metavar="ROOT",
    default=default_index,
    callback=_not_empty,
    help="The index: a folder or an s3:// URL. By default ~/.local/share/skerry/index.",
)
"""Passes `root: str`."""

config = _flag("--config", "config_path", type=FILE, help="A skerry.toml.")
"""Passes `config_path: Path | None`."""

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object per line.")
"""Passes `as_json: bool`."""

_CONNECTION = (
    _flag("--server", metavar="HOST:PORT", callback=_not_empty, help="A server's gRPC address."),
    _flag("--token", metavar="TOKEN", help="The token to send to the server."),
    _flag("--tls", is_flag=True, help="Use TLS, trusting the public authorities."),
    _flag("--tls-ca", type=FILE, help="Use TLS, trusting this authority."),
    _flag("--tls-cert", type=FILE, help="This client's certificate, for mutual TLS."),
    _flag("--tls-key", type=FILE, help="That certificate's private key."),
)


@dataclass(frozen=True, slots=True)
class Target:
    """Where requests go: to `server` if there is one, else to the index at `root`."""

    server: str | None
    token: str | None
    tls: bool
    tls_ca: Path | None
    tls_cert: Path | None
    tls_key: Path | None
    root: str = ""
    config_path: Path | None = None

    def connect(self) -> "Client":
        """A client of the server, which must have been given."""
        from skerry.client import Client

        if self.server is None:
            raise ConfigError("give --server HOST:PORT, or set SKERRY_SERVER")
        return Client(self.server, token=self.token, tls=self.tls_files())

    def tls_files(self) -> "Tls | None":
        """None unless a flag asks for TLS."""
        from skerry.client import Tls

        secure = self.tls or self.tls_ca or self.tls_cert or self.tls_key
        return Tls(self.tls_ca, self.tls_cert, self.tls_key) if secure else None

    def open(self) -> "Searcher":
        """A client of the server if there is one, or else the index, opened in this process."""
        if self.server is not None:
            return self.connect()
        from skerry.embedded import Index

        return Index(self.root, config=self.config_path)

    def configured(self, options: dict[str, Any]) -> dict[str, Any]:
        """The search options to send. A server cannot read --config, so its defaults go along."""
        given = from_values(options)
        if self.server is None or self.config_path is None:
            return options
        from skerry.config import load_config

        merged = merge(load_config(self.config_path).ranking.defaults_for(given), given)
        return {
            field.name: list(value) if field.is_repeated else value
            for field, value in merged.ListFields()
        }


def _stacked(flags: tuple[Decorator, ...], command: Command) -> Command:
    """Applies the flags as if they were written above the command, in this order."""
    for flag in reversed(flags):
        command = flag(command)
    return command


def _with_target(command: Command) -> Command:
    """Gathers the flags' values into one `target` argument.

    A typed --index wins over SKERRY_SERVER.
    """

    @functools.wraps(command)
    def call(**values: Any) -> Any:
        names = [field.name for field in fields(Target)]
        where = {name: values.pop(name) for name in names if name in values}
        source = click.get_current_context().get_parameter_source
        if source("root") is ParameterSource.COMMANDLINE:
            if source("server") is ParameterSource.COMMANDLINE:
                raise ConfigError("give --index or --server, not both")
            where["server"] = None
        return command(target=Target(**where), **values)

    return call


def server(command: Command) -> Command:
    """--server with its token and TLS flags. Passes `target: Target`."""
    return _stacked(_CONNECTION, _with_target(command))


def target(command: Command) -> Command:
    """--index and --config, or --server with its flags. Passes `target: Target`."""
    return _stacked((index, config, *_CONNECTION), _with_target(command))


def search_options(*, without: tuple[str, ...] = ()) -> Decorator:
    """A flag for each search option. Passes `options: dict`, holding only those that were given."""
    offered = [option for option in OPTIONS.values() if option.name not in without]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def call(**values: Any) -> Any:
            given = {option.name: values.pop(option.name) for option in offered}
            options = {name: value for name, value in given.items() if value not in (None, ())}
            return command(options=options, **values)

        return _stacked(tuple(map(_option_flag, offered)), call)

    return decorate


# The letters that grep and ripgrep use for the same thing.
_LETTERS = {"context": ["-C"], "max_lines": ["-m"]}


def _option_flag(option: Option) -> Decorator:
    """The flag for one search option. It has no default, so that the config's can apply."""
    text = option.help
    if option.preset and option.preset != "false":
        text += f"  [default: {option.preset}]"
    if option.kind is bool:
        both = f"{option.flag}/--no-{option.flag.removeprefix('--')}"
        return click.option(both, option.name, default=None, help=text)
    return click.option(
        *_LETTERS.get(option.name, []),
        option.flag,
        option.name,
        type=click.Choice(option.choices) if option.choices else option.kind,
        metavar="N" if option.kind in (int, float) else None,
        multiple=option.repeated,
        help=text + ("  [may be repeated]" if option.repeated else ""),
    )
