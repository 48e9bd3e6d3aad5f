"""From the text of mode auto to its possible readings, the likeliest first.

Shape alone cannot tell `res.json` the file from `res.json` the method, or `rm -rf` from
`socket -test`. So each text gets a short list, and the first reading that holds in the index is
used. docs/query-syntax.md is the reference.
"""

import re
from dataclasses import dataclass, replace

from skerry.errors import QueryError
from skerry.query.auto import (
    code,
    frames,
    grep,
    messages,
    names,
    operators,
    paths,
    terms,
    typography,
)
from skerry.query.auto.chunks import Chunk, between_slashes, chunks_of, text_of, unquoted
from skerry.query.auto.filters import field_of
from skerry.query.auto.reading import Reading
from skerry.query.nodes import And, Node
from skerry.query.parse import MAX_TERMS, all_of, check_text
from skerry.query.words import has_unspaced, split_words
from skerry.query.writing import from_basic_regex

MAX_AUTO_BYTES = 64 << 10

_FEWEST_WORDS_IN_A_SENTENCE = 4
_LONGEST_UNSPACED_WORD = 4

_WORD = re.compile(r"\w+(?:['\u2019-]\w+)*")
_WORD_IN_PROSE = re.compile(rf"[(`'\"]?{_WORD.pattern}[)`'\"]?[,.:?!]?")
_MARKED_AS_CODE = re.compile(r"(?:`+(?=[^`]+`+$)|(?:\$|>>>) (?=[^`]+$))\s*([^`\s][^`]*)`*")
_IN_OTHER_QUOTES = re.compile(r"['\u2018\u201c]([^'\u2019\u201d]+)['\u2019\u201d]")
_ASKING = re.compile(r"(?i)(?:how|what|where|why|when|which|who)\s")
# Before NOT, these show that it is said with emphasis: "why is it NOT retried".
_BEFORE_EMPHASIS = re.compile(r"(?i)\b(?:is|are|was|do|does|did|can|must|should|will|it) NOT\b")
_SQL = re.compile(r"\b(?:NOT (?:NULL|IN|EXISTS|LIKE)|OR (?:REPLACE|IGNORE)|WHERE|SELECT|TABLE)\b")
_FLAG = re.compile(r"--\w.*|-[a-zA-Z]{1,2}")
_LONE_FLAG = re.compile(r"-[A-Za-z]\w{1,40}")
_CERTAIN_REGEX = re.compile(r"\\[sSwWdb.(\[]|\w\.[*+]\??\w|^\^\w|\(\w+(?:\|\w+)+\)\w|-\w\][*+{]")
_ALTERNATIVES = re.compile(r"\w{2,}(?:\|\w{2,})+")
_BIT_FLAGS = re.compile(r"([A-Z]+_)\w+(?:\|\1\w+)+")  # as in O_RDWR|O_CREAT
_ONLY_IN_CODE = re.compile(r"[{;]$| (?:[!=:]=|=>|&&) ")
_ON_A_VARIABLE = re.compile(r"\$(?!this\b)(\w+->\w+)(?:\(\))?")
_WITH_C_OPERATORS = re.compile(r"\w{2,}(?: (?:&&|\|\|?) \w{2,})+")
_ABOUT_A_NAME = re.compile(
    r"""(?: where(?:\ is|'s)\ (?:the\ )?`?(\S+?)`?\ (?:defined|declared|implemented|used|called)
          | (?:(?:find|show)\ )?(?:the\ )?
            (?:(?:definition|declaration|usages?|callers)\ of|references\ to|(?:who|what)\ calls)
            \ `?(\S+?)`? ) \??""",
    re.VERBOSE | re.IGNORECASE,
)
_FOLDERS = re.compile(r"[a-z_-]+(?:\\[a-z_-]+)+")
_NAMESPACES = re.compile(r"\\{0,2}[A-Z]\w*(?:\\{1,2}[A-Z]\w+)+(?:::\S+)?")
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
    case = parts.settings.get("case", case)
    readings = _readings(parts.chunks, case)
    if len(chunks) == 1 and _LONE_FLAG.fullmatch(text):  # few want all files but those with a word
        macro = names.of_name(text[2:], case)[:1] if text.startswith("-D") else []
        readings = [code.flag(text, case), *macro, *readings]
    return AutoQuery(
        list(dict.fromkeys(readings)), parts.filters, parts.settings.get("type", "filematch")
    )


def _readings(chunks: list[Chunk], case: str) -> list[Reading]:
    if not chunks:
        return [Reading("filters alone")]
    text = text_of(chunks)
    if "\n" in text or len(chunks) > MAX_TERMS or len(text) > terms.MAX_TERM_LENGTH:
        pasted = [*code.held_whole(text, case), *code.formatted_otherwise(text, case)]
        return [*pasted, *_question(text)] or [_start_of(text, case)]
    if (plain := typography.plain(text)) != text and plain.strip():
        return [*code.held_whole(text, case), *_readings(chunks_of(plain), case)]
    if as_grep := grep.command(text, case):
        return [*code.held_whole(text, case), *as_grep]
    usual = _with_operators(chunks, case) or _without_operators(chunks, case)
    if about := _ABOUT_A_NAME.fullmatch(text):
        return [*names.defined_as(about[about.lastindex or 0], case), *usual]
    if _WITH_C_OPERATORS.fullmatch(text):
        spelled = text.replace("&&", "AND").replace("||", "OR").replace("|", "OR")
        return [*code.held_whole(text, case), *_with_operators(chunks_of(spelled), case), *usual]
    if (len(chunks) > 1 or "::" in text) and (as_frame := frames.readings(text, case)):
        return [*as_frame, *usual]
    return [*_with_a_place(chunks, case), *usual]


def _with_a_place(chunks: list[Chunk], case: str) -> list[Reading]:
    """The readings of `url_for src/` and `url_for *.py`, after that of `cd src/` as code."""
    *sought, last = chunks
    places = grep.place(last.text, case) if 0 < len(sought) < _FEWEST_WORDS_IN_A_SENTENCE else None
    if places is None or not all(map(_WORD.search, (chunk.text for chunk in sought))):
        return []
    readings = [one for one in _without_operators(sought, case) if one.mode != "question"]
    as_typed = code.held_whole(text_of(chunks), case)
    return [*as_typed, *(replace(one, places=places) for one in readings)]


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
        if node is None or _is_prose(texts):
            return []
        return [Reading(f"terms with operators: {text}", node)]
    if not excluded or any(one.startswith("--") for one in texts):
        return []
    if _is_prose(texts) and not _stand_together(kept, chunks):  # as in "it returns -inf for 0"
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
        loosely = _question(text) if len(kept) > 1 else []
        return [*code.held_whole(text, case), code.in_parts(text, case), *loosely]
    return [*code.held_whole(text, case), *readings]


def _is_prose(texts: list[str]) -> bool:
    """Whether an OR or a bracket among these chunks is part of a sentence."""
    in_a_row = 0
    for text in texts:
        is_word = text not in operators.OPERATORS and _WORD_IN_PROSE.fullmatch(text)
        in_a_row = in_a_row + 1 if is_word and text != "or" else 0
        if in_a_row >= _FEWEST_WORDS_IN_A_SENTENCE:
            return True
    return bool(_ASKING.match(" ".join(texts))) and len(texts) > _FEWEST_WORDS_IN_A_SENTENCE


def _stand_together(some: list[Chunk], chunks: list[Chunk]) -> bool:
    return text_of(some) in text_of(chunks)


def _without_operators(chunks: list[Chunk], case: str) -> list[Reading]:
    text, texts = text_of(chunks), [chunk.text for chunk in chunks]
    if (quoted := unquoted(text)) is not None:
        exact = Reading(f"exact text: {quoted}", terms.literal(quoted, case))
        return [exact, *(paths.readings(quoted, case) if paths.is_windows_path(quoted) else ())]
    if marked := _MARKED_AS_CODE.fullmatch(text):
        return _without_operators(chunks_of(marked[1]), case)
    if quoted_otherwise := _IN_OTHER_QUOTES.fullmatch(text):
        inner = quoted_otherwise[1]
        exact = Reading(f"exact text: {inner}", terms.literal(inner, case))
        return [*code.held_whole(text, case), exact]
    if len(chunks) == 1:
        is_sentence = has_unspaced(text) and len(text) > _LONGEST_UNSPACED_WORD  # as in Chinese
        return [*_one_chunk(text, case), *(_question(text) if is_sentence else ())]
    if any(field_of(one)[0] in operators.TERM_FIELDS or _is_slashed(one, case) for one in texts):
        as_path = paths.readings(text, case)
        return [*as_path, *code.held_whole(text, case), _all_terms(texts, case), *_sentence(texts)]
    if _ASKING.match(text) and len(chunks) > 2:
        return _question(text)
    if all(map(_WORD.fullmatch, texts)):
        return _words(texts, case)
    return _with_punctuation(text, texts, case)


def _words(words: list[str], case: str) -> list[Reading]:
    """Several words and no punctuation: a name's words, a declaration, a message or a question."""
    text = " ".join(words)
    named, whole = names.of_words(words, case), code.held_whole(text, case)
    # `def run` and `class Flask` are code, but `class loader` may be a name.
    declaration = _DECLARES.match(text)
    is_plain = text.islower() and words[-1].isalpha()
    if (declaration and (declaration[1] or not is_plain)) or _SQL.search(text):
        return [*whole, *named, *_question(text)]
    return [*named, *messages.readings(text, case), *_question(text)]


def _with_punctuation(text: str, texts: list[str], case: str) -> list[Reading]:
    """Several chunks that are not all words: code, a regular expression, a message or prose."""
    as_typed, as_regex = code.held_whole(text, case), _as_regex(text, case)
    as_name = names.referred_to(text, case, doubtful=True)
    likelier = [*paths.readings(text, case), *as_name, *as_typed]
    message = messages.readings(text, case)
    if messages.has_label(text):  # which the source of the message lacks
        likelier = [*message, *likelier]
    if all(_WORD.fullmatch(one) or unquoted(one) for one in texts):
        return [*likelier, *message, _all_terms(texts, case), *_sentence(texts)]
    if as_regex and _CERTAIN_REGEX.search(text) and not paths.is_windows_path(text):
        return [*as_regex, *as_typed, _all_terms(texts, case), *_sentence(texts)]
    mostly_words = 2 * sum(bool(_WORD_IN_PROSE.fullmatch(one)) for one in texts) > len(texts)
    if mostly_words and not _ONLY_IN_CODE.search(text):
        return [*likelier, *message, *_question(text)]
    looser = [*code.formatted_otherwise(text, case), *message]
    looser += [*code.punctuated_otherwise(text, case), *names.used_in(text, case)]
    if texts[-1].isalpha() and all(map(_WORD.search, texts)):  # `Option<T> deserialization`
        return [*likelier, *as_regex, *looser, *_question(text)]
    return [*likelier, *as_regex, *looser, code.in_parts(text, case), *_question(text)]


def _one_chunk(text: str, case: str) -> list[Reading]:
    if names.is_name(text):
        return names.of_name(text, case)
    as_typed, as_path = code.held_whole(text, case), paths.readings(text, case)
    if paths.is_windows_path(text):
        return [*as_path, *as_typed, *_as_regex(text, case)]
    field, value = field_of(text)
    if operators.TERM_FIELDS.get(field) == "symbol":
        symbol = Reading(f"a symbol: {value}", operators.read_term(text, case))
        return [*names.qualified_symbol(value, case), symbol]
    if field in operators.TERM_FIELDS:
        return [_all_terms([text], case)]
    if _is_slashed(text, case):
        return [Reading(f"a regular expression: {text}", operators.read_term(text, case))]
    if paths.is_other_url(text):
        return [*as_typed, *as_path, *names.referred_to(paths.anchor_of(text), case, False)]
    if member := _ON_A_VARIABLE.fullmatch(text):  # in PHP, often named for its class
        as_typed = [*names.defined_as(member[1], case), *as_typed]
    is_likely_path = paths.has_extension(text) or "/" in text or _FOLDERS.fullmatch(text)
    as_regex, as_name = _as_regex(text, case), names.referred_to(text, case, bool(is_likely_path))
    is_choice = _ALTERNATIVES.fullmatch(text) and not _BIT_FLAGS.fullmatch(text)
    if as_regex and (is_choice or _CERTAIN_REGEX.search(text)) and not _NAMESPACES.fullmatch(text):
        return [*as_regex, *as_typed, *as_name]
    wildcards = names.with_wildcards(text, case)
    if is_likely_path:
        likelier = [*as_path, *as_name, *as_typed]
    elif "_*" in text:
        likelier = [*wildcards, *as_typed]
    else:
        if wildcards:  # `*Handler` is a pointer in source, but only emphasis in Markdown
            as_typed = [replace(one, evidence=And((terms.NOT_PROSE, one.node))) for one in as_typed]
        likelier = [*as_name, *as_path, *as_typed, *wildcards]
    return [*likelier, *as_regex, *code.formatted_otherwise(text, case), *names.used_in(text, case)]


def _is_slashed(text: str, case: str) -> bool:
    pattern = between_slashes(text)
    return bool(pattern and terms.regex(pattern, case))


def _as_regex(text: str, case: str) -> list[Reading]:
    """As RE2 reads the text, then as grep would."""
    patterns = filter(operators.looks_like_regex, dict.fromkeys((text, from_basic_regex(text))))
    found = ((pattern, terms.regex(pattern, case)) for pattern in patterns)
    return [Reading(f"a regular expression: {pattern}", term) for pattern, term in found if term]


def _all_terms(texts: list[str], case: str) -> Reading:
    node = all_of([operators.read_term(text, case) for text in texts])
    return Reading(f"terms: {' '.join(texts)}", node)


def _sentence(texts: list[str]) -> list[Reading]:
    """A question, if the chunks have so many words that their syntax may be none."""
    words = sum(bool(_WORD_IN_PROSE.fullmatch(text)) for text in texts if text[0] != '"')
    return _question(" ".join(texts)) if words >= _FEWEST_WORDS_IN_A_SENTENCE else []


def _question(text: str) -> list[Reading]:
    return [Reading(f"a question: {text}", mode="question", text=text)] if split_words(text) else []
