"""The `[indexing]` section."""

from dataclasses import dataclass
from pathlib import Path

from skerry.config.secrets import read_secret
from skerry.errors import ConfigError

# Offsets within a shard are 32 bits wide, and decoding can triple a text's size.
_LARGEST_SHARD = 1 << 30


@dataclass(frozen=True, slots=True)
class IndexingConfig:
    """`[indexing]`: how the indexer works. None of it changes what a search finds."""

    workers: int | None = None
    """By default one per core. With 0, the indexer's own process does the work."""
    shard_bytes: int = 128 << 20
    """A worker holds a shard's text, symbols and postings at once; this keeps it under 1 GB."""
    poll_seconds: float = 60.0
    keep_seconds: float = 300.0
    """How long replaced files stay, for servers that have not yet moved to the new generation."""
    webhook_secret_env: str | None = None
    webhook_secret_file: Path | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 0:
            raise ConfigError("workers cannot be negative")
        if self.webhook_secret_env is not None and self.webhook_secret_file is not None:
            raise ConfigError("give webhookSecretEnv or webhookSecretFile, not both")
        if not 1 <= self.shard_bytes <= _LARGEST_SHARD:
            raise ConfigError(f"shardBytes must be from 1 to {_LARGEST_SHARD}")
        if self.poll_seconds <= 0:
            raise ConfigError("pollSeconds must be more than 0")
        if self.keep_seconds < 0:
            raise ConfigError("keepSeconds cannot be negative")

    def webhook_secret(self) -> str:
        """Reads the secret that code hosts sign their webhooks with."""
        if self.webhook_secret_env is None and self.webhook_secret_file is None:
            raise ConfigError(
                "--webhooks needs indexing.webhookSecretEnv or webhookSecretFile in the config"
            )
        return read_secret("the webhook secret", self.webhook_secret_env, self.webhook_secret_file)
