"""The web page's files, served as they are in the package."""

from collections.abc import Iterator
from functools import partial
from hashlib import blake2b
from importlib.resources import files
from importlib.resources.abc import Traversable

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

_MEDIA_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}

# Only this server's own files, no inline script or style, and no way to turn a string into markup.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)


def routes() -> list[Route]:
    """A route for each file, so that no part of a request ever becomes a path on disk."""
    file_routes = []
    for name, file in _files_in(files("skerry.frontend").joinpath("web")):
        if media_type := _MEDIA_TYPES.get(name.rpartition(".")[2]):
            content = file.read_bytes()
            tag = f'"{blake2b(content, digest_size=8).hexdigest()}"'
            path = "/" if name == "index.html" else f"/web/{name}"
            file_routes.append(Route(path, partial(_serve, content, media_type, tag), name=name))
    return file_routes


def _files_in(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, Traversable]]:
    """The files at any depth in a folder, each with its path from there."""
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _files_in(entry, f"{prefix}{entry.name}/")
        else:
            yield prefix + entry.name, entry


async def _serve(content: bytes, media_type: str, tag: str, request: Request) -> Response:
    headers = {
        # Checked on each load, so that after an upgrade no old module runs beside a new one.
        "cache-control": "no-cache",
        "etag": tag,
        "content-security-policy": _POLICY,
        "referrer-policy": "no-referrer",  # the page's address holds the query
    }
    if tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(content, media_type=media_type, headers=headers)
