"""Keeps a running server's config in step with its file."""

import logging
import os
from pathlib import Path

import trio

from skerry import metrics
from skerry.config import Config, load_config
from skerry.errors import ConfigError

log = logging.getLogger(__name__)

# Contents are compared, not times: Kubernetes swaps a symlink, and network folders round times.
POLL_SECONDS = 0.5

_Contents = tuple[bytes | None, ...]


class ConfigWatcher:
    """Call it for the current config. A bad edit is logged and leaves the old one in force."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self._config = load_config(path)
        self._seen: _Contents | None = None
        self._applied: _Contents | None = None
        self._rejected = False
        metrics.watch("config_rejected", lambda: self._rejected)

    def __call__(self) -> Config:
        return self._config

    async def run(self) -> None:
        while self._config.path is not None:
            await trio.to_thread.run_sync(self.poll, abandon_on_cancel=True)
            await trio.sleep(POLL_SECONDS)

    def poll(self) -> None:
        """Applies an edit once two polls in a row have seen it.

        A file caught half written can be valid and say something else: cut before its `repos`
        line, a token would see everything.
        """
        path, tokens = self._config.path, self._config.access.tokens
        contents = tuple(_read(file) for file in (path, *(token.file for token in tokens)) if file)
        settled, self._seen = contents == self._seen, contents
        # A rejected file is tried again, as its fault may lie in a token file that it names.
        if not settled or (contents == self._applied and not self._rejected):
            return
        try:
            config = load_config(path)
            _check_change(self._config, config)
        except ConfigError as error:
            if contents != self._applied:
                log.error("kept the old config", extra={"reason": str(error)})
            self._rejected = True
        else:
            if self._applied is not None or config != self._config:
                log.info("reloaded the config")
            if (config.tls, config.server.cache) != (self._config.tls, self._config.server.cache):
                log.warning("changes to [tls] and server.cache need a restart")
            self._config, self._rejected = config, False
        self._applied = contents


def _check_change(old: Config, new: Config) -> None:
    # Only a process that has checked tokens needs the secrets; a shard server has none.
    if "tokens_by_digest" in vars(old.access):
        _ = new.access.tokens_by_digest
    guarded = old.access.tokens or old.access.anonymous_repos is not None
    if guarded and not new.access.tokens and new.access.anonymous_repos is None:
        raise ConfigError(
            "without tokens everyone would see everything; "
            'if that is meant, set access.anonymousRepos = ["*"]'
        )


def _read(file: Path) -> bytes | None:
    try:
        return file.read_bytes()
    except OSError:
        return None
