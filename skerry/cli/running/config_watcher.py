"""Keeps a running server's config in step with its file."""

import logging
import os
from dataclasses import replace
from pathlib import Path

import trio

from skerry.config import Config, load_config
from skerry.errors import ConfigError
from skerry.siblings import Note
from skerry.telemetry import metrics

log = logging.getLogger(__name__)

# Contents are compared, not times: Kubernetes swaps a symlink, and network folders round times.
POLL_SECONDS = 0.5


class ConfigWatcher:
    """The config of a running process, reloaded when its file or a token file changes.

    Call it for the current config. A bad edit is logged and leaves the old one in force.
    """

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        text = None if path is None else _read(Path(path))
        self._config = load_config(path)
        self._token_files = _token_files(self._config)
        self._seen = self._tried = (text, *map(_read, self._token_files))
        self.rejected = False
        metrics.watch("config_rejected", lambda: self.rejected)

    def __call__(self) -> Config:
        return self._config

    async def run(self) -> None:
        while self._config.path is not None:
            await trio.sleep(POLL_SECONDS)
            await trio.to_thread.run_sync(self.poll, abandon_on_cancel=True)

    def poll(self) -> None:
        """Applies an edit once two polls in a row have seen it.

        A file caught half written can be valid and say something else: cut before its `repos`
        line, a token would see everything.
        """
        old = self._config
        assert old.path is not None
        contents = tuple(map(_read, (old.path, *self._token_files)))
        settled, self._seen = contents == self._seen, contents
        if not settled or contents == self._tried:
            return
        self._tried = contents
        try:
            new = load_config(old.path)
            # Followed even if the edit is rejected: its fault may be a file that is yet to come.
            self._token_files = _token_files(new)
            self._tried = (contents[0], *map(_read, self._token_files))
            _check_change(old, new)
        except ConfigError as error:
            self.rejected = True
            log.error("kept the old config", extra={"reason": str(error)})
            return
        self._config, self.rejected = new, False
        log.info("reloaded the config")
        if (new.tls, new.server.cache) != (old.tls, old.server.cache):
            log.warning("changes to [tls] and server.cache need a restart")


class SharedConfig:
    """The config of a supervisor's processes. Call it for the current one.

    Only the supervisor reads the file. So an edit takes effect in all of them at the same moment,
    and a replacement gets the config that is in force, whatever the file says by then.
    """

    def __init__(self, watcher: ConfigWatcher) -> None:
        self._watcher = watcher
        self._first = self._published = watcher()
        self._edited = Note()
        self._rejected = Note()
        metrics.watch("config_rejected", lambda: bool(self._rejected.read()))

    def __call__(self) -> Config:
        return self._edited.read() or self._first

    def publish(self) -> None:
        """Hands on what the watcher has read. Only the supervisor calls this."""
        self._rejected.write(self._watcher.rejected)
        if (config := self._watcher()) is not self._published:
            self._published = config
            server = replace(config.server, cache=self._first.server.cache)
            self._edited.write(replace(config, server=server, tls=self._first.tls))


def _token_files(config: Config) -> list[Path]:
    files = [token.file for token in config.access.tokens]
    if config.access.proxy:
        files.append(config.access.proxy.secret_file)
    return [file for file in files if file]


def _check_change(old: Config, new: Config) -> None:
    """Raises ConfigError if a token cannot be read, or the edit would open the server to all."""
    # Only a process that has checked tokens needs the secrets; a shard server has none.
    if "tokens_by_digest" in vars(old.access):
        new.access.read_secrets()
    if old.access.is_configured and not new.access.is_configured:
        raise ConfigError(
            "without tokens everyone would see everything; "
            'if that is meant, set access.anonymousRepos = ["*"]'
        )


def _read(file: Path) -> bytes | None:
    try:
        return file.read_bytes()
    except OSError:
        return None
