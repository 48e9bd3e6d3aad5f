"""From the text of mode auto to its possible readings, the likeliest first.

Shape alone cannot tell `res.json` the file from `res.json` the method, or `rm -rf` from
`socket -test`. So each text gets a short list, and the first reading that holds in the index is
used. docs/query-syntax.md is the reference.
"""

import re
from dataclasses import dataclass, replace

from skerry.errors import QueryError
from skerry.query.auto import code, names, operators, paths, terms
from skerry.query.auto.chunks import Chunk, between_slashes, chunks_of, text_of, unquoted
from skerry.query.auto.filters import field_of
from skerry.query.auto.reading import Reading
from skerry.query.nodes import Node
from skerry.query.parse import MAX_TERMS, all_of, check_text
from skerry.query.words import split_words

MAX_AUTO_BYTES = 64 << 10

_WORD = re.compile(r"\w+(?:['\u2019-]\w+)*")
_WORD_IN_PROSE = re.compile(rf"[(`'\"]?{_WORD.pattern}[)`'\"]?[,.:?!]?")
_ASKING = re.compile(r"(?i)(?:how|what|where|why|when|which|who)\s")
# Before NOT, these show that it is said with emphasis: "why is it NOT retried".
_BEFORE_EMPHASIS = re.compile(r"(?i)\b(?:is|are|was|do|does|did|can|must|should|will|it) NOT\b")
_SQL = re.compile(r"\b(?:NOT (?:NULL|IN|EXISTS|LIKE)|OR (?:REPLACE|IGNORE)|WHERE|SELECT)\b")
_FLAG = re.compile(r"--\w.*|-[a-zA-Z]{1,2}")
_CERTAIN_REGEX = re.compile(r"\\[sSwWdb.(\[]|\w\.[*+]\??\w|^\^\w|\(\w+(?:\|\w+)+\)\w|-\w\][*+{]")
_DECLARES = re.compile(
    r"(?:(?:pub|public|private|protected|static|async|export|abstract|final|local) )*"
    r"(?:(def[a-z]{0,6}|fn|func?|impl|val|var|let|const|void|int|typedef|sub|proc)"
    r"|class|struct|enum|trait|interface|type|function|module|object|protocol|record|namespace"
    r"|package|import|from|use|using|extends|implements|new|return|raise|throw) "
)


@dataclass(frozen=True, slots=True)
class AutoQuery:
    """A query in mode auto, before one of its readings is chosen."""

    readings: list[Reading]
    """Never empty."""
    filters: list[Node]
    """They hold beside every reading."""
    result_type: str
    """The value of `type:`."""


def read_auto(text: str, case: str = "auto") -> AutoQuery:
    """Raises QueryError only for text that is empty, too long or not valid UTF-8."""
    check_text(text, MAX_AUTO_BYTES)
    chunks = chunks_of(text.replace("\r\n", "\n"))
    if not chunks:
        raise QueryError("the query is empty")
    parts = operators.separate(chunks, case)
    readings = _readings(parts.chunks, parts.settings.get("case", case))
    return AutoQuery(readings, parts.filters, parts.settings.get("type", "filematch"))


def _readings(chunks: list[Chunk], case: str) -> list[Reading]:
    if not chunks:
        return [Reading("filters alone")]
    text = text_of(chunks)
    if "\n" in text or len(chunks) > MAX_TERMS or len(text) > terms.MAX_TERM_LENGTH:
        pasted = [*code.held_whole(text, case), *code.spaced_otherwise(text, case)]
        return [*pasted, *_question(text)] or [_start_of(text, case)]
    return _with_operators(chunks, case) or _without_operators(chunks, case)


def _start_of(text: str, case: str) -> Reading:
    """For a very long text without a single word."""
    return Reading(f"code: {text}", terms.literal(text[: terms.MAX_TERM_LENGTH], case))


def _with_operators(chunks: list[Chunk], case: str) -> list[Reading]:
    """The readings of a text with OR, AND, NOT or `-word`. None if it has no such thing."""
    text, texts = text_of(chunks), [chunk.text for chunk in chunks]
    if _SQL.search(text) or _BEFORE_EMPHASIS.search(text):
        return []
    either = len(texts) > 2 and all(one == "or" for one in texts[1::2]) and len(texts) % 2 == 1
    grouped = any(one.startswith(("(", "-(")) for one in texts) and (
        "or" in texts or "NOT" in texts
    )
    kept, excluded = operators.take_exclusions(chunks, case)
    if either or grouped or "OR" in texts or ("AND" in texts and not excluded):
        node = operators.read_expression(texts, case)
        if node is None or (_ASKING.match(text) and len(texts) > names.MOST_WORDS):
            return []
        return [Reading(f"terms with operators: {text}", node)]
    if not excluded or any(one.startswith("--") for one in texts):
        return []
    if not kept:
        if len(texts) == 1 and _FLAG.fullmatch(text):
            return []
        return [Reading("an operator: all files", exclusions=tuple(excluded))]
    readings = [replace(one, exclusions=tuple(excluded)) for one in _without_operators(kept, case)]
    if "NOT" in texts:
        return readings
    # `tar -xzf` is a command if some file has it so, and `rm -rf` in any case.
    if any(map(_FLAG.fullmatch, texts)):
        return [*code.held_whole(text, case), code.in_parts(text, case)]
    return [*code.held_whole(text, case), *readings]


def _without_operators(chunks: list[Chunk], case: str) -> list[Reading]:
    text, texts = text_of(chunks), [chunk.text for chunk in chunks]
    if len(chunks) == 1:
        return _one_chunk(chunks[0], case)
    if (quoted := unquoted(text)) is not None:
        return [Reading(f"exact text: {quoted}", terms.literal(quoted, case))]
    if any(field_of(one)[0] in operators.TERM_FIELDS or _is_slashed(one, case) for one in texts):
        return [*code.held_whole(text, case), _all_terms(chunks, case)]
    if all(map(_WORD.fullmatch, texts)):
        return _words(chunks, case)
    if _ASKING.match(text):
        return _question(text)
    as_typed, as_regex = code.held_whole(text, case), _as_regex(text, case)
    if all(_WORD.fullmatch(one) or unquoted(one) for one in texts):
        return [*as_typed, _all_terms(chunks, case)]
    if as_regex and _CERTAIN_REGEX.search(text):
        return [*as_regex, *as_typed, _all_terms(chunks, case)]
    if 2 * sum(bool(_WORD_IN_PROSE.fullmatch(one)) for one in texts) > len(texts):
        return [*as_typed, *_question(text)]
    respaced = code.spaced_otherwise(text, case)
    return [*as_typed, *as_regex, *respaced, code.in_parts(text, case), *_question(text)]


def _words(chunks: list[Chunk], case: str) -> list[Reading]:
    """Several words and no punctuation: a name's words, a declaration or a question."""
    text = text_of(chunks)
    if _ASKING.match(text) and len(chunks) > 2:
        return _question(text)
    named = names.of_words([chunk.text for chunk in chunks], case)
    declaration = _DECLARES.match(text)
    if not declaration or len(chunks) > names.MOST_WORDS:
        return [*named, *_question(text)]
    # `def run` and `class Flask` are code, but `class loader` may be a name.
    if declaration[1] or not chunks[-1].text.isalpha() or not text.islower():
        return [*code.held_whole(text, case), *named, *_question(text)]
    return [*named, *_question(text)]


def _one_chunk(chunk: Chunk, case: str) -> list[Reading]:
    text = chunk.text
    field, value = field_of(text)
    if operators.TERM_FIELDS.get(field) == "symbol":
        symbol = Reading(f"a symbol: {value}", operators.read_term(text, case))
        return [*names.qualified(value, case, definitions_only=True), symbol]
    if field in operators.TERM_FIELDS:
        return [_all_terms([chunk], case)]
    if (quoted := unquoted(text)) is not None:
        return [Reading(f"exact text: {quoted}", terms.literal(quoted, case))]
    as_typed = code.held_whole(text, case)
    if _is_slashed(text, case):
        return [Reading(f"a regular expression: {text[1:-1]}", operators.read_term(text, case))]
    if names.is_name(text):
        return names.of_name(text, case)
    as_regex = _as_regex(text, case)
    if as_regex and _CERTAIN_REGEX.search(text) and not paths.is_windows_path(text):
        return [*as_regex, *as_typed]
    as_path, as_name = paths.readings(text, case), names.qualified(text, case)
    if as_name:
        if paths.has_extension(text):
            return [*as_path, *as_name, *as_typed]
        return [replace(as_name[0], evidence=None), *as_typed, *names.with_typos(text)]
    bare = text.strip("`").removesuffix(";").removesuffix(")").removesuffix("(")
    called = names.of_name(bare, case) if names.is_name(bare) else names.qualified(bare, case)
    return [*as_path, *as_typed, *as_regex, *called, *code.spaced_otherwise(text, case)]


def _is_slashed(text: str, case: str) -> bool:
    pattern = between_slashes(text)
    return bool(pattern and terms.regex(pattern, case))


def _as_regex(text: str, case: str) -> list[Reading]:
    term = terms.regex(text, case) if operators.looks_like_regex(text) else None
    return [Reading(f"a regular expression: {text}", term)] if term else []


def _all_terms(chunks: list[Chunk], case: str) -> Reading:
    node = all_of([operators.read_term(chunk.text, case) for chunk in chunks])
    return Reading(f"terms: {text_of(chunks)}", node)


def _question(text: str) -> list[Reading]:
    return [Reading(f"a question: {text}", mode="question", text=text)] if split_words(text) else []
