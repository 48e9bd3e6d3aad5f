"""Reads a secret from the variable or the file that the config names for it."""

import os
from pathlib import Path

from skerry.errors import ConfigError
from skerry.text.decoding import decode_config

# Nothing slows a guesser down, so the secret itself must: 16 random hex digits are 64 bits.
MIN_LENGTH = 16


def read_secret(owner: str, env: str | None, file: Path | None) -> str:
    """The secret, without the white space around it. `owner` names it in a ConfigError."""
    if file is None:
        source, text = f"the variable {env}", os.environ.get(env or "", "")
    else:
        source = str(file)
        try:
            text = decode_config(file.read_bytes())
        except OSError as error:
            raise ConfigError(f"{owner}: {source}: {error.strerror}") from None
    text = text.strip()
    if len(text) < MIN_LENGTH or not all("!" <= letter <= "~" for letter in text):
        raise ConfigError(
            f"{owner}: {source} must hold at least {MIN_LENGTH} ASCII "
            "characters and no spaces; `openssl rand -hex 24` makes a token"
        )
    return text
