"""Reads a host's token, and hands it to git where no list of processes or file will show it."""

import os
from base64 import b64encode

from skerry.config.hosts import HostConfig
from skerry.decoding import decode_config
from skerry.errors import ConfigError

# Each host takes a token as the password of HTTP basic authentication, with these user names.
_GIT_USERS = {"github": "x-access-token", "gitlab": "oauth2", "gitea": "oauth2"}


def read_token(host: HostConfig) -> str:
    """Read anew for each use, so that a rotated file takes effect. Empty if none is configured.

    A configured token that is missing is an error: listing without it would leave out the private
    repositories, and they would be taken for deleted.
    """
    if host.token_file is not None:
        source = f"the token file {host.token_file}"
        try:
            token = decode_config(host.token_file.read_bytes()).strip()
        except OSError as error:
            raise ConfigError(f"cannot read {source}: {error.strerror}") from None
        except ConfigError:
            raise ConfigError(f"{source} is not text") from None
    elif host.token_env:
        # A name in another style may be the token itself, pasted under the wrong key.
        name = host.token_env if host.token_env.isupper() else "that tokenEnv names"
        source = f"the environment variable {name}"
        token = os.environ.get(host.token_env, "").strip()
    else:
        return ""
    if not token:
        raise ConfigError(f"{source} is empty or not set")
    if not (token.isascii() and token.isprintable()) or " " in token:
        raise ConfigError(f"{source} must hold one token and nothing else")
    return token


def git_environment(host: HostConfig) -> dict[str, str]:
    """Variables that make git send the token to this host, and nowhere else."""
    token = read_token(host)
    return login_environment(host.site, _GIT_USERS[host.kind], token) if token else {}


def login_environment(site: str, user: str, password: str) -> dict[str, str]:
    """Variables that make git sign in to addresses under `site`, which has no last slash."""
    credentials = b64encode(os.fsencode(f"{user}:{password}")).decode()
    settings = {
        f"http.{site}/.extraHeader": f"Authorization: Basic {credentials}",
        # After a redirect, git would send its extra headers to the new address.
        f"http.{site}/.followRedirects": "false",
    }
    if site.startswith("http:"):  # a proxy could read the header
        settings[f"http.{site}/.proxy"] = ""
    inherited = os.environ.get("GIT_CONFIG_COUNT", "")
    first = int(inherited) if inherited.isdecimal() else 0
    environment = {"GIT_CONFIG_COUNT": str(first + len(settings))}
    for number, (key, value) in enumerate(settings.items(), first):
        environment[f"GIT_CONFIG_KEY_{number}"] = key
        environment[f"GIT_CONFIG_VALUE_{number}"] = value
    return environment
