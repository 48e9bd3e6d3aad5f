"""Mode and profile `question`, through a real frontend."""

import json
import random

import pytest

from skerry.errors import QueryError
from skerry.model.document import Trait
from skerry.net.access import Caller
from skerry.shard.format.reader import Shard
from support.frontends import asking, publish
from support.shards import document

SESSIONS = (
    "redirect = 0\n" * 15
    + "filler\n" * 60
    + "def resolve_redirects():\n    # follows the Location header\n"
    + "filler\n" * 60
    + "follow = 0\n" * 15
)
FILES = [
    document("src/sessions.py", SESSIONS, language="Python"),
    document("tests/sessions.py", SESSIONS, language="Python", traits=Trait.TEST),
    document("src/retry.py", "class RetryPolicy: pass  # on 503\n", language="Python"),
    document("src/client.py", "RetryPolicy()\nRetryPolicy()\n", language="Python"),
    document("src/cookies.py", "jar = 1  # привет\n", language="Python"),
    document("main.go", "// redirected\n", repo="other", language="Go"),
]
WORDS = """retry retries Retrying policy policies HTTPServer server parse_config parsed config
    configuration cacheline cache cached md5sum happy happiness
    dying 404 молоко Молоко x""".split()  # noqa: SIM905


def random_files(seed, count=260):
    rng = random.Random(seed)

    def text(most, separators):
        words = rng.choices(WORDS, range(1, len(WORDS) + 1), k=rng.randrange(1, most))
        return "".join(word + rng.choice(separators) for word in words)

    return [
        document(
            f"{text(5, '/_')}{number}{rng.choice(['.py', '.cache'])}",
            text(rng.choice([3, 30, 1500]), [" ", "\n", "_", "\ndef ", "\nvar "]),
            repo=rng.choice("abc"),
            language=rng.choice(["Python", "Markdown"]),
            traits=rng.choice([0, 0, Trait.TEST]),
        )
        for number in range(count)
    ]


async def ask(asker, text, **options):
    return await asker.search(text, mode="question", **options)


def scored(answer):
    return [(file.repo, file.path, file.score, file.match_count) for file in answer.files]


async def test_any_form_of_any_term_matches(tmp_path):
    async with asking(publish(tmp_path, FILES)) as asker:
        answer = await ask(asker, "how are redirects followed?")
        assert answer.names == ["r/src/sessions.py", "r/tests/sessions.py", "other/main.go"]
        assert answer.done.exact
        assert (await ask(asker, "where is the cookie")).names == ["r/src/cookies.py"]
        assert (await ask(asker, "what about 503")).names == ["r/src/retry.py"]
        assert (await ask(asker, "Привет")).names == ["r/src/cookies.py"]
        assert (await ask(asker, "the unheard of")).names == []
        assert (await ask(asker, "who makes a RetryPolicy")).names[0] == "r/src/retry.py"
        trace = 'Traceback:\n  File "/home/me/app/src/client.py", line 2\nretry policy'
        assert (await ask(asker, trace)).names[0] == "r/src/client.py"


async def test_a_file_shows_the_lines_where_the_terms_stand_together(tmp_path):
    async with asking(publish(tmp_path, FILES)) as asker:
        best = (await ask(asker, "how are redirects followed")).files[0]
        assert [line.number for line in best.lines] == [76, 77]
        assert (best.lines[0].symbol, best.line_count) == (b"resolve_redirects", 32)
        everything = (await ask(asker, "how are redirects followed", all=True)).files[0]
        assert len(everything.lines) == 32


@pytest.mark.parametrize(
    ("defined", "is_shown"),
    [
        ("def load_library", True),
        ("class LoadLibrary", True),
        ("var load_library", False),
        ("def load_library_paths_from_settings_file", False),
    ],
)
async def test_a_passage_prefers_the_definition_that_was_asked_for(tmp_path, defined, is_shown):
    text = "# load a library by its slug\n# load a library or fail\n" + "filler\n" * 20 + defined
    async with asking(publish(tmp_path, [document("a.py", text)])) as asker:
        (best,) = (await ask(asker, "how to load a library by slug, or fail", max_lines=2)).files
        assert [line.number for line in best.lines] == ([23] if is_shown else [1, 2])


async def test_synonyms_count_as_one_term_in_all_their_forms(tmp_path):
    async with asking(publish(tmp_path, FILES)) as asker:
        assert (await ask(asker, "where are the pots")).names == []
        answer = await ask(asker, "where are the pots", synonyms=["pot=jars"])
        assert answer.names == ["r/src/cookies.py"]


async def test_filters_work_beside_a_question(tmp_path):
    async with asking(publish(tmp_path, FILES)) as asker:
        assert (await ask(asker, "redirects lang:go here")).names == ["other/main.go"]
        assert (await ask(asker, "redirects -content:filler")).names == ["other/main.go"]
        assert (await ask(asker, "(lang:go or lang:c) redirects")).names == ["other/main.go"]
        assert (await ask(asker, "lang:go")).names == ["other/main.go"]
        assert (await ask(asker, "path:*.go redirects")).names == ["other/main.go"]
        assert (await ask(asker, "redirects", filter="org:nobody")).names == []
        assert (await ask(asker, "is the jar type:int or path::Buf")).names == ["r/src/cookies.py"]
        assert not (await ask(asker, "type:filename redirects")).files[0].lines
        assert (await ask(asker, "type:repo the cookies jar")).replies[-1].repos == ["r"]
        pasted = 'repo:other redirects fail\nwith lang:python "and (\ntype:int file:///tmp'
        assert (await ask(asker, pasted)).names == ["other/main.go"]
        with pytest.raises(QueryError, match="no words"):
            await ask(asker, "?!")


@pytest.mark.parametrize(
    ("question", "wanted"),
    [
        ("如何检查用户的密码？", "zh.py"),
        ("获取token失败怎么办", "token.py"),
        ("パスワードはどこで確認しますか", "ja.py"),
        ("接続の再試行", "retry.py"),
        ("비밀번호를 어디서 확인하나요", "ko.py"),
        ("ตรวจสอบรหัสผ่านอย่างไร", "th.py"),
    ],
)
async def test_a_question_needs_no_spaces_between_its_words(tmp_path, question, wanted):
    texts = {
        "zh.py": "# 登录时检查用户密码是否正确",
        "token.py": "# 获取用户的token失败",
        "ja.py": "# ユーザーのパスワードを確認する",
        "retry.py": "# 切れた接続を再試行します",
        "ko.py": "# 사용자 비밀번호 확인",
        "th.py": "# ฟังก์ชันตรวจสอบรหัสผ่านของผู้ใช้",
    }
    async with asking(publish(tmp_path, [document(*each) for each in texts.items()])) as asker:
        best = (await ask(asker, question)).files[0]
        assert (best.path.decode(), len(best.lines)) == (wanted, 1)


async def test_a_long_text_is_searched_by_its_most_telling_terms(tmp_path):
    noise = " ".join(f"word{number} {number}" for number in range(4500))
    async with asking(publish(tmp_path, FILES)) as asker:
        assert (await ask(asker, f"{noise} jar jar")).names == ["r/src/cookies.py"]
        with pytest.raises(QueryError, match="64 KiB"):
            await ask(asker, noise * 2)


async def test_the_mode_and_the_profile_work_with_the_others(tmp_path):
    async with asking(publish(tmp_path, FILES)) as asker:
        for mode in ("pattern", "keyword"):
            answer = await asker.search("RetryPolicy", mode=mode, profile="question", explain=True)
            assert answer.names == ["r/src/retry.py", "r/src/client.py"]
            assert json.loads(answer.files[0].details[0].facts_json)["definitions"] > 0
        for profile in ("code", "text", "bm25"):
            answer = await ask(asker, "is the jar redirected", profile=profile)
            assert sorted(answer.names) == ["other/main.go", "r/src/cookies.py"]


async def test_files_that_are_hidden_or_filtered_out_change_no_score(tmp_path):
    files, question = random_files(0, 90), "retrying parse_config policies"
    async with asking(publish(tmp_path / "own", [f for f in files if f.repo == "a"])) as asker:
        alone = scored(await ask(asker, question))
    async with asking(publish(tmp_path / "all", files, 3), servers=2) as asker:
        assert scored(await ask(asker, f"repo:^a$ {question}")) == alone != []
        assert scored(await ask(asker, question, caller=Caller("a", ("a",)))) == alone


@pytest.mark.parametrize("seed", range(2))
async def test_the_page_is_the_same_for_any_split_and_without_postings(tmp_path, monkeypatch, seed):
    files, rng = random_files(seed), random.Random(seed)
    questions = [" ".join(rng.sample(WORDS, rng.randrange(1, 6))) for _ in range(6)]
    paths = [file.path.decode() for file in files if file.path.endswith(b".py")]
    traced = [path for path in paths if path.isascii()][:4]
    questions.append("\n".join(["HTTPServer fails", *(f"at /srv/{path}:1" for path in traced)]))
    async with asking(publish(tmp_path / "one", files)) as asker:
        whole = [scored(await ask(asker, question, all=True)) for question in questions]
        pages = [await ask(asker, question, limit=5) for question in questions]
    assert [scored(page) for page in pages] == [every[:5] for every in whole]
    assert any(page.done.flush_reason == "proven" for page in pages)
    # Every other shard is read as one of format 1 is.
    stored = Shard._word_counts
    monkeypatch.setattr(Shard, "_word_counts", lambda s: stored(s) if int(s.name) % 2 else None)
    async with asking(publish(tmp_path / "five", files, 5), servers=2) as asker:
        assert [scored(await ask(asker, question, all=True)) for question in questions] == whole
