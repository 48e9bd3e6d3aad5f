"""Reads a host's token, and hands it to git where no list of processes or file will show it."""

import os
from base64 import b64encode
from dataclasses import dataclass, field

from skerry.config.hosts import HostConfig
from skerry.errors import ConfigError
from skerry.text.decoding import decode_config

# Each host takes a token as the password of HTTP basic authentication, with these user names.
_GIT_USERS = {"github": "x-access-token", "gitlab": "oauth2", "gitea": "oauth2"}


def read_token(host: HostConfig) -> str:
    """The host's token, or "" if none is configured.

    It is read anew for each use, so that a rotated file takes effect. A configured token that is
    missing is an error: listing without it would leave out the private repositories, and they would
    be taken for deleted.
    """
    source = _token_source(host)
    if host.token_file is not None:
        try:
            token = decode_config(host.token_file.read_bytes()).strip()
        except OSError as error:
            raise ConfigError(f"cannot read {source}: {error.strerror}") from None
        except ConfigError:
            raise ConfigError(f"{source} is not text") from None
    elif host.token_env:
        token = os.environ.get(host.token_env, "").strip()
    else:
        return ""
    if not token:
        raise ConfigError(f"{source} is empty or not set")
    if not (token.isascii() and token.isprintable()) or " " in token:
        raise ConfigError(f"{source} must hold one token and nothing else")
    return token


def _token_source(host: HostConfig) -> str:
    if host.token_file is not None:
        return f"the token file {host.token_file}"
    # A name in another style may be the token itself, pasted under the wrong key.
    name = host.token_env if host.token_env.isupper() else "that tokenEnv names"
    return f"the environment variable {name}"


@dataclass(frozen=True, slots=True)
class Login:
    """How git signs in to the addresses under `site`, which has no last slash."""

    site: str
    user: str = field(repr=False)
    password: str = field(default="", repr=False)
    token_of: HostConfig | None = field(default=None, repr=False)
    """The settings that name a token, to be sent in place of `password`."""

    @property
    def description(self) -> str:
        """Where the secret comes from, fit for a message."""
        return _token_source(self.token_of) if self.token_of else "the login in the URL"

    def secret(self) -> str:
        """`user:password`, with the token as it is at this moment. Raises ConfigError."""
        return f"{self.user}:{read_token(self.token_of) if self.token_of else self.password}"

    def git_environment(self, secret: str) -> dict[str, str]:
        """Variables that make git send the secret to this site, and nowhere else."""
        credentials = b64encode(os.fsencode(secret)).decode()
        settings = {
            f"http.{self.site}/.extraHeader": f"Authorization: Basic {credentials}",
            # After a redirect, git would send its extra headers to the new address.
            f"http.{self.site}/.followRedirects": "false",
        }
        if self.site.startswith("http:"):  # a proxy could read the header
            settings[f"http.{self.site}/.proxy"] = ""
        inherited = os.environ.get("GIT_CONFIG_COUNT", "")
        first = int(inherited) if inherited.isdecimal() else 0
        environment = {"GIT_CONFIG_COUNT": str(first + len(settings))}
        for number, (key, value) in enumerate(settings.items(), first):
            environment[f"GIT_CONFIG_KEY_{number}"] = key
            environment[f"GIT_CONFIG_VALUE_{number}"] = value
        return environment


def host_login(host: HostConfig) -> Login | None:
    """The login for a host, or None if it has no token.

    Raises ConfigError if the token cannot be read.
    """
    return Login(host.site, _GIT_USERS[host.kind], token_of=host) if read_token(host) else None
