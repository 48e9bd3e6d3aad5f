"""Runs git for a mirror, and acts on what the remote answers: redirects, limits and rejections.

Git's messages leave out a reply's headers, and often its status. Both are read from git's trace
of HTTP, which is kept in memory and left out of every error.
"""

import os
import re
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import trio

from skerry.errors import ConfigError
from skerry.indexer.sources.git.backoff import Backoff, host_backoff, repository_backoff
from skerry.indexer.sources.git.reader import git_error
from skerry.indexer.sources.git.version import git_program, missing_git
from skerry.indexer.sources.hosts.replies import (
    MOST_REDIRECTS,
    REDIRECTS,
    HostError,
    HostReply,
    redirect_target,
)
from skerry.indexer.sources.hosts.retries import rate_limit_wait
from skerry.indexer.sources.hosts.tokens import Login
from skerry.indexer.sources.source import SourceError
from skerry.text.terminal import printable

_FETCH_SECONDS = 3600
# Room for a few redirects, a replaced token and a rate limit that comes back.
_ATTEMPTS = MOST_REDIRECTS + 3
_SETTINGS = (
    f"core.hooksPath={os.devnull}",
    # A transfer that has stalled for a minute is given up.
    "http.lowSpeedLimit=1",
    "http.lowSpeedTime=60",
    # Nothing may outlive the fetch.
    "gc.autoDetach=false",
    "maintenance.autoDetach=false",
    "gc.pruneExpire=1.hour.ago",
    "fetch.unpackLimit=100",
)
# Set when the indexer is started from a git hook, and about that repository. Traces hold tokens.
_NOT_INHERITED = (
    *("GIT_DIR", "GIT_COMMON_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_NAMESPACE"),
    *("GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT", "GIT_QUARANTINE", "GIT_SHALLOW_FILE"),
    *("GIT_TRACE", "GIT_CURL_VERBOSE"),
)
# Headers only, without times, on standard error.
_TRACE = {"GIT_TRACE_CURL": "2", "GIT_TRACE_CURL_NO_DATA": "1", "GIT_TRACE_BARE": "1"}
_TRACE_LINE = re.compile(rb"^(?:== Info|=> Send|<= Recv).*\n?", re.MULTILINE)
_HEADER_LINE = re.compile(r"^(=> Send|<= Recv) header: (.*)", re.MULTILINE)
_STATUS_LINE = re.compile(r"HTTP/[\d.]+ (\d{3})")
# What git adds to a repository's URL for its first request.
_REFS_PATH = "/info/refs"


class _GitError(SourceError):
    """Git has failed. `reply` is the answer to its last HTTP request, if there was one."""

    def __init__(self, errors: bytes, url: str) -> None:
        super().__init__(str(git_error(_TRACE_LINE.sub(b"", errors))))
        self.reply = _last_reply(errors, url)


class Remote:
    """A mirror's remote. Git has the operator's config, which may hold proxies and helpers."""

    def __init__(self, url: str, login: Login | None, mirror: Path) -> None:
        self._url, self._login, self._mirror = url, login, mirror

    async def run(self, *arguments: str | bytes, given: bytes = b"") -> bytes:
        """Runs a command that stays within the mirror."""
        return await self._git(arguments, given, _FETCH_SECONDS, secret=None)

    async def ask(
        self,
        command: Sequence[str],
        patterns: Sequence[str] = (),
        given: bytes = b"",
        seconds: float = _FETCH_SECONDS,
    ) -> bytes:
        """Runs a command that takes the remote's URL, and then `patterns`."""
        problem = ""
        for _ in range(_ATTEMPTS):
            host, login = self._backoffs(self._secret())
            await login.wait()
            await host.wait()
            secret = self._secret()  # it may have been replaced during a wait
            try:
                # After `--`, a URL is never an option.
                arguments = (*command, "--", self._url, *patterns)
                output = await self._git(arguments, given, seconds, secret)
            except _GitError as error:
                problem = self._recover(error, secret)
            else:
                host.succeeded()
                login.succeeded()
                return output
        raise SourceError(problem)

    def _recover(self, error: _GitError, secret: str | None) -> str:
        """Prepares another attempt and says what ended this one, or raises if none would help."""
        reply = error.reply
        if reply is None:
            raise error
        host, login = self._backoffs(secret)
        wait = rate_limit_wait(reply.status, reply.headers, reply.body, time.time())
        if wait is not None:
            host.rate_limited(wait)
            return "rate limited by the host"
        # With a login, git follows no redirect, as it would take the token along to any origin.
        if reply.status in REDIRECTS and self._login:
            self._url = _moved_repository(reply)
            return "too many redirects"
        if reply.status != 401:
            raise error
        if self._login:
            problem = f"the host rejected {self._login.description} (HTTP 401)"
        else:
            problem = (
                "the host wants a login (HTTP 401); check the URL, or give tokenEnv or tokenFile"
            )
        if self._secret() != secret:
            return problem
        login.rejected(problem)
        raise SourceError(problem)

    def _secret(self) -> str | None:
        try:
            return self._login.secret() if self._login else None
        except ConfigError as error:
            raise SourceError(str(error)) from None

    def _backoffs(self, secret: str | None) -> tuple[Backoff, Backoff]:
        """The one that rate limits pause, and the one that rejections pause."""
        if not self._url.lower().startswith(("http://", "https://")):
            host = repository_backoff(self._url)  # the operator's config may rewrite it to HTTP
        else:
            host = host_backoff(self._url, secret or "")
        return host, host if self._login else repository_backoff(self._url)

    async def _git(
        self, arguments: Sequence[str | bytes], given: bytes, seconds: float, secret: str | None
    ) -> bytes:
        """Runs git on the mirror with a time limit and no prompts, and returns its output."""
        settings = list(_SETTINGS)
        environment = {
            **{k: v for k, v in os.environ.items() if not k.startswith(_NOT_INHERITED)},
            **_TRACE,
            "GIT_DIR": str(self._mirror),
            "GIT_ALLOW_PROTOCOL": "https:http:ssh:git:file",
            "GIT_TERMINAL_PROMPT": "0",
            "LC_ALL": "C",
        }
        if self._login and secret is not None:
            environment |= self._login.git_environment(secret)
            # Once the token is rejected, git would ask the helpers for a login, send the token
            # again in its place, and tell them to erase that login. `-c` overrides all else.
            settings.append(f"credential.{self._login.site}.helper=")
            environment["GIT_ASKPASS"] = ""
        options = [part for setting in settings for part in ("-c", setting)]
        try:
            with trio.fail_after(seconds):
                done = await trio.run_process(
                    [git_program(with_token=self._login is not None), *options, *arguments],
                    stdin=given,
                    capture_stdout=True,
                    capture_stderr=True,
                    env=environment,
                    cwd="/",
                    # Without a terminal ssh cannot wait at a prompt.
                    start_new_session=True,
                    deliver_cancel=_kill_group,
                )
        except trio.TooSlowError:
            raise SourceError(f"git {arguments[0]!s} did not finish in {seconds} s") from None
        except subprocess.CalledProcessError as error:
            raise _GitError(error.stderr, self._url) from None
        except FileNotFoundError:
            raise missing_git() from None
        return done.stdout


def _last_reply(trace: bytes, url: str) -> HostReply | None:
    status, headers = 0, {}
    for direction, line in _HEADER_LINE.findall(trace.decode(errors="replace")):
        if direction == "=> Send":
            status = 0
        elif status_line := _STATUS_LINE.match(line):
            status, headers = int(status_line[1]), dict[str, str]()
        else:
            name, _, value = line.partition(":")
            headers[name.lower()] = value.strip()
    return HostReply(url.rstrip("/") + _REFS_PATH, status, headers) if status else None


def _moved_repository(reply: HostReply) -> str:
    """The URL that a host gives for a renamed repository, or GitLab for one without `.git`."""
    try:
        target = redirect_target(reply).partition("?")[0]
    except HostError as error:
        raise SourceError(f"{printable(str(error)[:200])}; a token is not sent there") from None
    if not (target.endswith(_REFS_PATH) and target.isprintable()):
        raise SourceError("redirected to a page that is not a repository; check the URL and token")
    return target.removesuffix(_REFS_PATH)


async def _kill_group(process: trio.Process) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
