import pytest

from skerry.config.hosts import HostConfig
from skerry.indexer.sources.hosts import HostedRepo, list_repositories
from skerry.indexer.sources.hosts.apis import APIS
from skerry.model.generation import Repository

ORG = "/api/v3/orgs/acme/repos"
NOW = {"Date": "Thu, 01 Jan 2026 00:00:00 GMT"}
NEW_YEAR = 1767225600


def entry(name, **fields):
    return {"full_name": f"acme/{name}", "private": False, **fields}


def listed(host, kind="github", owner="acme", **settings):
    settings.setdefault("token_env", "HOST_TOKEN")
    return list_repositories(HostConfig(kind, owner, url=host.url, **settings))


def names(listing):
    return [hosted.repository.name.rpartition("/")[2] for hosted in listing.repositories]


@pytest.fixture
def five(host):
    host.lists[ORG] = [entry(name) for name in "abcde"]
    return host


SHARED = {"description": "The API", "forks_count": 3, "archived": True}


@pytest.mark.parametrize(
    ("kind", "path", "fields", "authorization", "line_link"),
    [
        (
            "github",
            ORG,
            entry("api", stargazers_count=7, fork=True, pushed_at="2026-01-01T00:00:09Z"),
            "Bearer s3cret",
            "/blob/{commit}/{path}?plain=1#L{line}",
        ),
        (
            "gitlab",
            "/api/v4/groups/acme/projects",
            {
                "path_with_namespace": "acme/api",
                "star_count": 7,
                "visibility": "public",
                "forked_from_project": {"id": 1},
                "last_activity_at": "2026-01-01T00:00:09.120Z",
            },
            "Bearer s3cret",
            "/-/blob/{commit}/{path}?plain=1#L{line}",
        ),
        (
            "gitea",
            "/api/v1/orgs/acme/repos",
            entry("api", stars_count=7, fork=True, updated_at="2026-01-01T01:00:09+01:00"),
            "token s3cret",
            "/src/commit/{commit}/{path}?display=source#L{line}",
        ),
    ],
)
def test_each_host_supplies_the_same_facts(host, kind, path, fields, authorization, line_link):
    elsewhere = {"clone_url": "ext::sh", "html_url": "javascript:0"}
    host.lists[path] = [fields | SHARED | elsewhere | {"created_at": "2026-01-01T00:00:00Z"}]
    listing = listed(host, kind)
    url = f"{host.url}/acme/api"
    repository = Repository(
        "127.0.0.1/acme/api",
        stars=7,
        forks=3,
        description="The API",
        url=url,
        link_template=url + line_link,
        fork=True,
        archived=True,
        public=True,
        created=NEW_YEAR,
        updated=NEW_YEAR + 9,
    )
    assert (listing.repositories, listing.problem) == ((HostedRepo(repository, f"{url}.git"),), "")
    assert [r.headers["Authorization"] for r in host.requests] == [authorization]


@pytest.mark.parametrize(
    ("url", "root"),
    [
        ("", "https://api.github.com"),
        ("https://git.example.com/", "https://git.example.com/api/v3"),
    ],
)
def test_github_s_api_has_its_own_address_only_in_the_cloud(url, root):
    assert APIS["github"].connect(HostConfig("github", "acme", url))._root == root


def test_internal_repositories_are_not_public(host):
    host.lists[ORG] = [entry("a", visibility="internal"), entry("b", private=True)]
    host.lists["/api/v1/orgs/acme/repos"] = [
        entry("a", internal=True),
        entry("b", owner={"visibility": "private"}),
    ]
    found = listed(host).repositories + listed(host, "gitea").repositories
    assert [hosted.repository.public for hosted in found] == [False] * 4


@pytest.mark.parametrize(("login", "expected"), [("ACME", ["own"]), ("other", ["shown"])])
def test_a_github_user_s_own_token_lists_private_repositories_too(host, login, expected):
    host.lists["/api/v3/user"] = {"login": login}
    host.lists["/api/v3/user/repos"] = [entry("own", private=True)]
    host.lists["/api/v3/users/acme/repos"] = [entry("shown")]
    assert names(listed(host)) == expected


def test_a_gitlab_subgroup_is_listed_with_its_subgroups_and_filtered_by_path(host):
    paths = ["api", "Web", "old/a", "old/deep/b", "tools/c", "wiki"]
    projects = [{"path_with_namespace": f"Acme/core/{path}"} for path in paths]
    projects[-1]["repository_access_level"] = "disabled"
    host.lists["/api/v4/groups/acme%2Fcore/projects"] = projects
    assert names(listed(host, "gitlab", "acme/core", exclude=("old",))) == ["api", "Web", "c"]
    assert names(listed(host, "gitlab", "acme/core", include=("w*", "**/b"))) == ["Web", "b"]
    query = host.requests[0].query
    assert (query["include_subgroups"], query["with_shared"]) == ("true", "false")


def test_forks_and_archives_can_be_left_out(host):
    host.lists[ORG] = [entry("a", fork=True), entry("b", archived=True), entry("c")]
    assert names(listed(host, forks=False)) == ["b", "c"]
    assert names(listed(host, archived=False)) == ["a", "c"]


def test_an_empty_page_is_not_the_last(host):
    host.lists["/api/v1/orgs/acme/repos"] = [entry("a"), None, None, None, entry("b")]
    assert names(listed(host, "gitea")) == ["a", "b"]


def test_a_deletion_between_pages_hides_no_other_repository(five):
    five.faults[2] = lambda: five.lists[ORG].remove(entry("a"))
    listing = listed(five)
    assert (sorted(names(listing)), listing.problem) == (list("abcde"), "")


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ((429, {"Retry-After": "7"}, b"Retry later"), [7]),
        ((403, {"Retry-After": "Thu, 01 Jan 2026 00:00:08 GMT", **NOW}, {}), [8]),
        ((403, {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": NEW_YEAR + 9, **NOW}, {}), [9]),
        ((429, {"RateLimit-Remaining": 0, "RateLimit-Reset": NEW_YEAR + 5, **NOW}, b""), [5]),
        ((403, {}, {"message": "You have exceeded a secondary rate limit."}), [60]),
        ((502, {}, b"<html>"), [1]),
        ((200, {"Content-Length": 99}, b"[]"), [1]),
    ],
)
def test_it_waits_as_told_and_goes_on(five, waits, fault, expected):
    five.faults[2] = fault
    listing = listed(five)
    assert (names(listing), listing.problem, waits) == (list("abcde"), "", expected)


def test_a_long_rate_limit_ends_the_listing_and_is_respected_by_the_next(five, waits):
    five.faults[2] = (403, {"Retry-After": "1800"}, {})
    first, second = listed(five), listed(five)
    assert names(first) == ["a", "b"]
    assert first.problem == "cannot list 127.0.0.1/acme: rate limited for 30 more minutes"
    assert (second.problem, len(five.requests), waits) == (first.problem, 2, [])
    waits.append(1800)
    assert listed(five).problem == ""


@pytest.mark.parametrize(
    ("fault", "problem"),
    [
        ((500, {}, b""), "HTTP 500 Internal Server Error"),
        ((404, {}, b""), "HTTP 404 Not Found"),
        ((401, {}, {"message": "Bad s3cret\n\x1b[2J"}), "Bad [token]  [2J; check the token"),
        ((403, {}, {"error": "insufficient_scope"}), "HTTP 403 Forbidden: insufficient_scope"),
        ((200, {}, b"<html>Sign in"), "not JSON"),
        ((200, {}, {"data": []}), "not a list"),
        ((200, {}, [{"id": 1}]), "not what github sends"),
        ((200, {}, [entry("x", created_at="soon")]), "not what github sends"),
        ((200, {}, [entry("../../x")]), "impossible name"),
        ((200, {}, [{"full_name": "new/x", "private": False}]), "renamed"),
        ((200, {"Link": '<?page=2>; rel="next"'}, []), "never end"),
        ((200, {"X-GitHub-SSO": "partial-results; organizations=1"}, []), "single sign-on"),
        ((302, {"Location": "/again"}, b""), "too many redirects"),
    ],
)
def test_a_failure_on_a_later_page_keeps_the_first_and_names_the_problem(five, fault, problem):
    five.faults = dict.fromkeys(range(2, 20), fault)
    listing = listed(five)
    assert names(listing) == ["a", "b"]
    assert problem in listing.problem
    assert listing.problem.isprintable() and "s3cret" not in listing.problem


def test_an_empty_or_unknown_owner_is_a_problem_and_not_an_empty_organisation(host):
    assert "check owner and url" in listed(host, "gitea").problem
    host.lists[ORG] = []
    assert "lists no repositories" in listed(host).problem


def test_a_host_that_is_down_is_a_problem(host, waits):
    host.shutdown()
    host.server_close()
    assert "cannot reach it" in listed(host).problem
    assert waits == [1, 2, 4]


def test_a_missing_token_is_a_problem_and_nothing_is_listed_without_it(five):
    assert "UNSET_TOKEN is empty or not set" in listed(five, token_env="UNSET_TOKEN").problem
    assert five.requests == []


def test_a_redirect_is_followed_only_within_the_origin(five, start_host):
    other = start_host()
    five.lists["/moved"] = [entry("m")]
    five.faults = {1: (301, {"Location": "/moved"}, b""), 3: (302, {"Location": other.url}, b"")}
    assert names(listed(five)) == ["m"]
    assert "another origin" in listed(five).problem
    assert other.requests == []


def test_a_link_to_another_origin_is_read_from_the_configured_one(five, start_host):
    other = start_host()
    five.advertised = other.url
    assert names(listed(five)) == list("abcde")
    assert other.requests == []


def test_a_gitea_user_is_listed_with_a_token_that_may_not_read_organisations(host):
    scope = "token does not have at least one of required scope(s): [read:{}]"
    host.lists["/api/v1/users/acme/repos"] = [entry("a")]
    host.faults = dict.fromkeys((1, 3), (403, {}, {"message": scope.format("organization")}))
    host.faults[4] = (403, {}, {"message": scope.format("user")})
    assert names(listed(host, "gitea")) == ["a"]
    problem = listed(host, "gitea").problem
    assert "read:organization" in problem and "read:user" in problem


def test_gitlab_projects_that_await_deletion_are_left_out(host):
    host.lists["/api/v4/groups/acme/projects"] = [
        {"id": number, "path_with_namespace": f"acme/{path}", **fields}
        for number, path, fields in [
            (1, "live", {"marked_for_deletion_on": None}),
            (2, "a", {"marked_for_deletion_on": "2026-01-01"}),
            (3, "b", {"marked_for_deletion_at": "2026-01-01"}),
            (4, "c-deletion_scheduled-4", {}),
            (5, "d-deleted-5", {}),
            (6, "group-deletion_scheduled-77/e", {}),
            (7, "rows-deleted-2024", {}),
        ]
    ]
    assert names(listed(host, "gitlab")) == ["live", "rows-deleted-2024"]


def test_a_token_file_replaced_between_pages_is_used_for_the_next(five, tmp_path):
    file = tmp_path / "token"
    file.write_text("old")

    def replace_token():
        file.write_text("new")

    five.faults[1] = replace_token
    assert listed(five, token_env="", token_file=file).problem == ""
    assert [r.headers["Authorization"] for r in five.requests[:2]] == ["Bearer old", "Bearer new"]
