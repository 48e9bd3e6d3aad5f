"""Checks and reads the push webhooks of GitHub, GitLab and Gitea.

A webhook only says which repository to look at. What is fetched, and from where, is the config's to
say. So a delivery that is replayed or arrives late does no harm, and none is remembered.
"""

import base64
import binascii
import hmac
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from urllib.parse import parse_qs

from skerry.errors import AccessError, RequestError

# The events after which a branch or tag may have moved. GitLab's system hooks name theirs inside.
_EVENT_HEADERS = ("x-github-event", "x-gitea-event", "x-gitlab-event")
_PUSHES = {"push", "create", "delete", "Push Hook", "Tag Push Hook"}
_SYSTEM_PUSHES = ("push", "tag_push", "repository_update")
# The keys of a repository's addresses: GitHub's and Gitea's, then GitLab's.
_URL_KEYS = ("clone_url", "ssh_url", "html_url", "git_http_url", "git_ssh_url", "web_url")
_SIGNING_TOKEN_PREFIX = "whsec_"


@dataclass(frozen=True, slots=True)
class Push:
    """The repository that was pushed to."""

    path: str
    """Its name on the host, such as `acme/api`."""
    urls: tuple[str, ...]


def read_push(headers: Mapping[str, str], body: bytes, secret: str) -> Push | None:
    """The push that a delivery tells of, or None for another event, such as a ping.

    Header names are in lower case. Raises AccessError unless the sender knew the secret.
    """
    payload = _payload(body)
    proofs = _proofs(headers, body, payload, secret)
    if not any(hmac.compare_digest(given.encode(), right.encode()) for given, right in proofs):
        raise AccessError("the signature is missing, or was not made with this indexer's secret")
    try:
        event = json.loads(payload)
    except (ValueError, RecursionError):
        event = None
    if not isinstance(event, dict):
        raise RequestError("the payload is not a JSON object")
    named = {headers.get(header) for header in _EVENT_HEADERS}
    if named.isdisjoint(_PUSHES) and event.get("event_name") not in _SYSTEM_PUSHES:
        return None
    facts = {
        key: value
        for part in (event.get("repository"), event.get("project"))
        if isinstance(part, dict)
        for key, value in part.items()
        if isinstance(value, str) and value
    }
    path = facts.get("full_name") or facts.get("path_with_namespace", "")
    return Push(path, tuple(facts[key] for key in _URL_KEYS if key in facts))


def _payload(body: bytes) -> bytes:
    """The event's JSON. GitHub sends it as a form's field unless it is told otherwise."""
    if not body.startswith(b"payload="):
        return body
    # Latin-1 maps each byte to one character, so the signed bytes come back as they were.
    fields = parse_qs(body.decode("latin-1"), encoding="latin-1")
    return fields.get("payload", [""])[0].encode("latin-1")


def _proofs(
    headers: Mapping[str, str], body: bytes, payload: bytes, secret: str
) -> Iterator[tuple[str, str]]:
    """For each way in which a host proves itself: what it sent, and what would be right."""
    # Of a form, GitHub signs the whole body, and Gitea only the field.
    for signed in {body, payload}:
        digest = hmac.digest(secret.encode(), signed, "sha256").hex()
        yield headers.get("x-hub-signature-256", ""), f"sha256={digest}"
        yield headers.get("x-gitea-signature", ""), digest
    yield headers.get("x-gitlab-token", ""), secret
    if key := _signing_key(secret):
        # GitLab's signing tokens follow the Standard Webhooks specification.
        prefix = f"{headers.get('webhook-id')}.{headers.get('webhook-timestamp')}."
        signature = base64.b64encode(hmac.digest(key, prefix.encode() + body, "sha256")).decode()
        for given in headers.get("webhook-signature", "").split():
            yield given, f"v1,{signature}"


def _signing_key(secret: str) -> bytes:
    """The key in a signing token, or nothing if the secret is not one."""
    if not secret.startswith(_SIGNING_TOKEN_PREFIX):
        return b""
    try:
        return base64.b64decode(secret.removeprefix(_SIGNING_TOKEN_PREFIX), validate=True)
    except binascii.Error:
        return b""
