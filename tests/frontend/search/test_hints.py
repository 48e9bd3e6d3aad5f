"""Hints, through a real frontend: embedded, and with the shards on several servers."""

import random

import pytest
import trio

from skerry.errors import QueryError, RequestError
from skerry.frontend.search.hints.trials import Trials
from skerry.model.document import Document
from skerry.model.generation import Branch, Repository
from skerry.net.access import Caller
from support.frontends import asking, publish
from support.shards import document

pytestmark = pytest.mark.trio

MAIN = {"branches": (b"main",)}
DOCUMENTS = [
    document(
        "src/app.py",
        "def url_for(name):\n    return items[0]\n",
        "Flask",
        language="Python",
        **MAIN,
    ),
    document("src/go.js", "redirect(p->next, '--force')\n", "Flask", language="JavaScript", **MAIN),
    document("src/old.py", "legacy_call()\n", "Flask", language="Python", branches=(b"release",)),
    document("user.php", "echo $userId;\nint  main\nbitte ändern\n", "shop", language="PHP"),
    document("map.txt", "class ConcurrentHashMap\nverändern\n", "shop", language="Text"),
    Document("shop", b"logo.png", b"", skipped="binary"),
    document("keys.go", "zeppelin\n", "vault", language="Go"),
    Document("vault", b"plans.bin", b"", skipped="binary"),
]
FLASK = Repository("Flask", branches=(Branch(b"main", "1"), Branch(b"release", "2")))
PATIENT = {"hint_time_ms": 60_000}
LITERAL, AUTO, KEYWORD = ({"mode": mode} for mode in ("literal", "auto", "keyword"))

# The query and its options, a part of the first hint, and the query that this offers.
CASES = [
    ("url_for OR redirect", {}, "`OR` was sought as a word", "url_for or redirect"),
    ("url_for AND name", {}, "`AND` was sought as a word", "url_for name"),
    ("url_for NOT redirect", {}, "`NOT` was sought as a word", "url_for -redirect"),
    ("url_for OR redirect", KEYWORD, "`OR` was sought as a word", "url_for OR redirect"),
    ("$userId", {}, "`$` is the end of a line", r"\$userId"),
    ("$nobody", {}, "can never match", ""),
    (r'"int\s+main"', {}, "the quotes took the backslash", r'"int\\s+main"'),
    ("file:src/*.js", {}, "takes a regular expression", r"file:(^|/)src/[^/]*\.js$"),
    ("path:src language:python", {}, "`language:` is no filter", "file:src lang:python"),
    ("lnag:php echo", {}, "`lnag:` is no filter", "lang:php echo"),
    ("file: app.py", {}, "has no value", "file:app.py"),
    ("/url_.or/", {}, "slashes", "url_.or"),
    (r"url_for\|zzq", {}, "unlike in grep", "url_for|zzq"),
    ("url_for repo: Flask", AUTO, "if a space follows it", "url_for repo:Flask"),
    ("lnag:php echo", AUTO, "`lnag:` is no filter", "lang:php echo"),
    ("url_for type:commit", AUTO, "is no filter here", "url_for"),
    ("url_for(?!_)", AUTO, "no look-ahead", ""),
    ("items[0]", {}, "`[` has a meaning", r"items\[0\]"),
    ("'def url_for'", {}, "only double quotes", '"def url_for"'),
    ("->next", {}, "a leading `-` negates", r"\->next"),
    ("url_for .", {}, "`.` was taken as a term; `--here` or `file:`", "url_for"),
    ("url_for ./src", {}, "was taken as a term", "url_for file:src"),
    (r"\bändern\b", {}, "knows only ASCII", r"(?:^|[^\pL\pM\pN_])ändern(?:$|[^\pL\pM\pN_])"),
    ("url_for( lang:python", LITERAL, "became part of the text", r"url_for\( lang:python"),
    ("repo:flask url_for", {}, "the nearest is `Flask`", "repo:Flask url_for"),
    ("branch:relaese legacy", {}, "the nearest is `release`", "branch:release legacy"),
    ("language:pyton url_for", AUTO, "the nearest is `python`", "language:python url_for"),
    ("lang:rust url_for", {}, "no file is in that language", "url_for"),
    ("lang:go lang:php echo", {}, "together", "echo (lang:go or lang:php)"),
    ("lang:go echo", {}, "none that passes `lang:go`", "echo"),
    ("echo", {"filter": ["lang:go"]}, "none that passes `lang:go`", ""),
    ("echo", {"post_filter": ["lang:go"]}, "none that passes `lang:go`", ""),
    ("echo", {"post_filter": ["lang:rust"]}, "no file is in that language", ""),
    ("echo -bitte", {}, "which `-bitte` excludes", "echo"),
    ("sym:redirect", {}, "no symbol's name matches", "redirect"),
    ("Redirect", {}, "another letter case", "Redirect case:no"),
    ("Redirect(p", LITERAL, "another letter case", "redirect(p"),
    ("redir", {"whole_word": True}, "only within longer words", ""),
    ("redirect", {"score_threshold": 1}, "less than the threshold", ""),
    ("redirect", {"offset": 5}, "the offset 5 is past the last result", ""),
    ("legacy_call", AUTO, "it is on `release`", "legacy_call rev:release"),
    ("concurent", {}, "mode auto has results", "concurent"),
    ("src/app.py:2", {}, "mode auto has results, read as a path", "src/app.py:2"),
    (r"ech. qq\d", {}, r"no file that was searched has `qq\d`", None),
    ("zzqxjkw", {}, "the text `zzqxjkw` in 8 files of 3 repositories", ""),
    ("zzqxjkw", KEYWORD, "in 8 files of 3 repositories", ""),
    ("zzqxjkw lang:php", AUTO, "in 1 file of 1 repository", ""),
]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return publish(tmp_path_factory.mktemp("hints"), DOCUMENTS, 3, [FLASK])


async def hints_of(asker, query, **options):
    """The hints, once every query that they offer has been seen to find something."""
    hints = (await asker.search(query, **PATIENT, **options)).done.hints
    for hint in hints:
        if hint.query:
            offered = await asker.search(hint.query, **options | {"mode": hint.mode})
            assert offered.files or offered.replies[-1].repos, (query, hint)
    return list(hints)


async def test_each_cause_is_named_alike_embedded_and_through_servers(root):
    async with asking(root) as embedded, asking(root, servers=2) as spread:
        for query, options, cause, offer in CASES:
            hints = await hints_of(embedded, query, **options)
            assert hints == await hints_of(spread, query, **options)
            if offer is None:
                assert any(cause in hint.text for hint in hints), (query, hints)
            else:
                assert (cause in hints[0].text, hints[0].query) == (True, offer), (query, hints)


async def test_skipped_files_are_counted_under_the_filters(root):
    async with asking(root) as asker:
        assert "content of 2 files" in (await hints_of(asker, "zzqxjkw"))[-1].text
        assert "content of 1 file " in (await hints_of(asker, "zzqxjkw repo:shop"))[-1].text
        assert "content of" not in str(await hints_of(asker, "zzqxjkw repo:Flask"))


async def test_hints_are_as_if_hidden_repositories_did_not_exist(root, tmp_path):
    caller = Caller("team", ("Flask", "shop"))
    without = publish(tmp_path, [one for one in DOCUMENTS if one.repo != "vault"], 1, [FLASK])
    async with asking(root) as whole, asking(without) as open_only:
        for query in ("zzqxjkw", "zepelin", "Zeppelin", "repo:valt x", "lang:go zzq", "$zeppelin"):
            everything = await hints_of(whole, query)
            limited = await hints_of(whole, query, caller=caller)
            assert limited == await hints_of(open_only, query)
            assert limited != everything or query == "$zeppelin", query


async def test_mode_auto_reads_as_if_hidden_repositories_did_not_exist(root, tmp_path):
    caller = Caller("team", ("Flask", "shop"))
    without = publish(tmp_path, [one for one in DOCUMENTS if one.repo != "vault"], 1, [FLASK])

    async def told(asker, query, **options):
        done = (await asker.search(query, **AUTO, **PATIENT, **options)).done
        return done.read_as, list(done.corrections), list(done.hints), done.file_count

    async with asking(root, servers=2) as whole, asking(without) as open_only:
        for query in ("zepelin", "keys.go", "zeppelin *.go", "zeppelin repo: vault", "org:vault x"):
            limited = await told(whole, query, caller=caller)
            assert limited == await told(open_only, query), query
            assert limited != await told(whole, query), query


async def test_a_search_with_results_asks_the_servers_once(root, monkeypatch):
    async with asking(root) as asker:
        begun, begin = [], asker.cluster._begin
        monkeypatch.setattr(asker.cluster, "_begin", lambda one: begun.append(one) or begin(one))
        queries = ["url_for", "url_for -test", r"url_\w+\(", "echo or redirect", r"file:\.py$ def"]
        for query in queries:
            assert not (await asker.search(query)).done.hints
        assert not (await asker.search("zzqxjkw", hint_time_ms=0)).done.hints
        assert len(begun) == len(queries) + 1


async def test_a_look_that_runs_out_of_time_says_so_and_leaves_the_reply_complete(
    root, monkeypatch
):
    async def never(*_):
        await trio.sleep_forever()

    monkeypatch.setattr(Trials, "count", never)
    async with asking(root) as asker:
        done = (await asker.search("zzqxjkw", hint_time_ms=1, strict=True)).done
    assert (done.complete, "cut short" in done.hints[0].text) == (True, True)


async def test_a_glob_that_is_no_regular_expression_is_refused_with_the_one_meant(root):
    async with asking(root) as asker:
        with pytest.raises(QueryError, match=r"write file:\\\.js\$,"):
            await asker.search("file:*.js")


async def test_any_empty_search_has_a_hint_and_any_offer_has_results(root):
    pieces = [part for query, *_ in CASES for part in query.split()]
    pieces += ["(", ")", "or", "-", '"', "\\", "type:repo", "case:yes", "^", "é", "\n", "`"]
    rng = random.Random(14)
    async with asking(root) as asker:
        for _ in range(150):
            query = rng.choice([" ", " ", ""]).join(rng.choices(pieces, k=rng.randint(1, 4)))
            mode = rng.choice(["pattern", "pattern", "literal", "keyword", "auto"])
            try:
                plain = await asker.search(query, mode=mode, hint_time_ms=0)
            except RequestError:
                continue
            hints = await hints_of(asker, query, mode=mode)
            assert hints or plain.files or plain.replies[-1].repos, (query, mode)
