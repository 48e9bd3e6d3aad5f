"""What may skerry.toml say? Each section is a frozen dataclass in a module of this package."""

import dataclasses
import os
import re
import tomllib
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from skerry.config.files import FileSettings
from skerry.config.hosts import HostConfig
from skerry.config.indexing import IndexingConfig
from skerry.config.ranking import RankingConfig
from skerry.config.reading import Location, read_table
from skerry.config.repos import RepoConfig, read_repos
from skerry.config.server import AccessConfig, ServerConfig, TlsConfig
from skerry.errors import SkerryError
from skerry.text.decoding import decode_config


@dataclass(frozen=True, slots=True)
class Config:
    """A whole skerry.toml. `Config()` is the defaults, and `path` the file that was read."""

    ranking: RankingConfig = field(default_factory=RankingConfig)
    repos: tuple[RepoConfig, ...] = field(default=(), metadata={"key": "repo", "read": read_repos})
    indexing: IndexingConfig = field(default_factory=IndexingConfig)
    hosts: tuple[HostConfig, ...] = field(default=(), metadata={"key": "host"})
    files: FileSettings = field(default_factory=FileSettings)
    server: ServerConfig = field(default_factory=ServerConfig)
    access: AccessConfig = field(default_factory=AccessConfig)
    tls: TlsConfig = field(default_factory=TlsConfig)
    path: Path | None = field(default=None, metadata={"given": True})

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self.path.parent if self.path else Path.cwd()


def load_config(path: str | os.PathLike[str] | None) -> Config:
    """Reads a file, or gives the defaults for None. Any mistake is a ConfigError."""
    if path is None:
        return Config()
    location = Location(Path(path))
    try:
        text = decode_config(location.file.read_bytes())
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise location.error(f"{error}{_lookalike(text, str(error))}") from None
    except OSError as error:
        raise location.error(error.strerror or str(error)) from None
    except (SkerryError, ValueError) as error:
        raise location.error(str(error)) from None
    except RecursionError:
        raise location.error("values are nested too deeply") from None
    return dataclasses.replace(read_table(Config, table, location), path=location.file.absolute())


def _lookalike(text: str, complaint: str) -> str:
    """Names the character that TOML stopped at, if it is one that pasting from a page brings."""
    if position := re.search(r"at line (\d+), column (\d+)", complaint):
        line, column = map(int, position.groups())
        character = text.split("\n")[line - 1][column - 1 : column]
        if not character.isascii():
            return f": found a {unicodedata.name(character, 'character that is not ASCII').lower()}"
    return ""
