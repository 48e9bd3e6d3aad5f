import pytest

from skerry.indexer.sources.hosts import web_links


@pytest.mark.parametrize(
    ("git_url", "link"),
    [
        (
            "https://me:s3cret@github.com/acme/api.git",
            "https://github.com/acme/api/blob/c/p?plain=1#L1",
        ),
        ("git@GitHub.com:acme/api.git", "https://github.com/acme/api/blob/c/p?plain=1#L1"),
        (
            "ssh://git@gitlab.com:22/a/b/{c}/",
            "https://gitlab.com/a/b/%7Bc%7D/-/blob/c/p?plain=1#L1",
        ),
        (
            "https://codeberg.org/acme/api",
            "https://codeberg.org/acme/api/src/commit/c/p?display=source#L1",
        ),
        ("https://git.example.com/acme/api", ""),
        ("https://github.com.example.com/acme/api", ""),
        ("../github.com:acme/api", ""),
        ("https://[", ""),
    ],
)
def test_only_a_known_host_s_clone_url_gives_links(git_url, link):
    url, template = web_links(git_url)
    assert template.format(commit="c", path="p", line=1) == link
    assert template.startswith(url) and bool(url) == bool(link)
