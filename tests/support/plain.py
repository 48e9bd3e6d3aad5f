"""The plain twins of the engine: slow, obvious ways to the same answers, and random inputs."""

import os
import random
import re
from bisect import bisect_right

import numpy as np
import re2

from skerry import _kernel
from skerry.query.nodes import And, Not, Or, Term
from support.shards import document

ROUNDS = int(os.environ.get("SKERRY_ROUNDS", 1))
"""Multiplies the number of seeds that the seeded tests try."""
FIRST_SEED = int(os.environ.get("SKERRY_SEED", 0))

PIECES = [
    *("foo", "bar", "Foo", "FOO", "foobar", "foo_bar", "xyz", "ask", "sk", "k", "s", "a", "ab"),
    *("12", "3.4", "(", ")", ";", "=>", "-", ".", "_", " ", " ", " ", "\t", "\n", "\n", "\n\n"),
    *("\u017f", "\u212a", "é", "É", "молоко", "МОЛОКО", "\u1c82", "雨", "😀"),
    *("\nclass ", "\ndef ", "\nvar ", "\nextern "),
]
NAMES = ["foo", "bar", "Foo", "foo_bar", "ask", "xyz", "a", "雨", "é", "\u212a"]
ATOMS = [
    *(re2.escape(piece) for piece in PIECES),
    *(".", r"\w", r"\s", r"\d", r"\W", r"\S", "[a-k]", "[^a]", "[sx]", "[éя]", r"\pL", r"\n"),
    *(r"\x6b", r"\Qa.\E", "[[:upper:]]", r"[\]a]", r"\x{17f}", r"\141", "[a-]"),
]
ASSERTIONS = ["^", "$", r"\b", r"\B", r"\A", r"\z", "(?i)", "(?-i)", "(?s)"]
REPEATS = ["*", "+", "?", "{2}", "{1,3}", "{2,}", "*?", "+?", "??", "{0}"]


def seeds(count):
    return range(FIRST_SEED, FIRST_SEED + count * ROUNDS)


def random_text(rng, pieces):
    return "".join(rng.choices(PIECES, k=pieces))


def random_documents(rng, count, repos=("r",), most_pieces=40):
    documents = {}
    for _ in range(count):
        folders = rng.choices(NAMES, k=rng.randrange(3))
        path = "/".join([*folders, rng.choice(NAMES) + rng.choice(["", ".py", "_x.c"])])
        text = random_text(rng, rng.randrange(most_pieces))
        if rng.random() < 0.04:  # several blocks, with a cut somewhere in the random text
            text = "filler\n" * 1168 + text + "\n" + "filler\n" * 500 + random_text(rng, 10)
        repo = rng.choice(repos)
        documents[repo, path] = document(path, text, repo, traits=rng.choice([0, 0, 0, 1, 4]))
    return list(documents.values())


def random_regex(rng, depth=2):
    parts = []
    for _ in range(rng.randint(1, 3)):
        roll = rng.random()
        if roll < 0.12:
            parts.append(rng.choice(ASSERTIONS))
            continue
        if roll < 0.35 and depth:
            options = [random_regex(rng, depth - 1) for _ in range(rng.randint(1, 3))]
            atom = rng.choice(["(", "(?:", "(?i:"]) + "|".join(options) + ")"
        else:
            atom = rng.choice(ATOMS)
        parts.append(atom + (rng.choice(REPEATS) if rng.random() < 0.3 else ""))
    return "".join(parts)


def random_term(rng):
    where = rng.choice(["any", "any", "any", "content", "path", "symbol"])
    if rng.random() < 0.5:
        return Term(random_regex(rng), where, True, rng.random() < 0.5)
    return Term(random_text(rng, rng.choice([1, 1, 1, 2, 3])), where, False, rng.random() < 0.5)


def random_query(rng, depth=2):
    roll = rng.random()
    if roll < 0.5 or not depth:
        return random_term(rng)
    if roll < 0.58:
        return Not(random_query(rng, depth - 1))
    children = tuple(random_query(rng, depth - 1) for _ in range(rng.randint(2, 3)))
    return And(children) if roll < 0.82 else Or(children)


def plain_spans(term, text):
    """Every match by RE2 over the whole text, empty ones too, as byte offsets."""
    options = re2.Options()
    options.case_sensitive = term.case_sensitive
    pattern = "(?m)" + (term.pattern if term.regex else re2.escape(term.pattern))
    # As bytes: \B also holds inside a character, which upsets the binding's offsets for a str.
    return [match.span() for match in re2.compile(pattern.encode(), options).finditer(text)]


def plain_symbols(doc):
    """(offset, name) for each symbol, as the writer should locate them."""
    starts = [0] + [match.end() for match in re.finditer(b"\n", doc.content)]
    word = rb"[\w\x80-\xff]"
    located = []
    for name, line in zip(doc.symbols.names, doc.symbols.lines, strict=True):
        before = b"(?<!" + word + b")" if re.match(word, name) else b""
        after = b"(?!" + word + b")" if re.match(word, name[-1:]) else b""
        text = doc.content[starts[line - 1] :].partition(b"\n")[0]
        if found := re.search(before + re.escape(name) + after, text):
            located.append((starts[line - 1] + found.start(), name))
    return sorted(located)


def plain_match(node, doc):
    """None if the document does not match; else the spans to show in its content and its path."""
    match node:
        case Term(where=where):
            content = plain_spans(node, doc.content) if where in ("any", "content") else []
            path = plain_spans(node, doc.path) if where in ("any", "path") else []
            for offset, name in plain_symbols(doc) if where == "symbol" else []:
                content += [(offset + a, offset + b) for a, b in plain_spans(node, name)]
            return (content, path) if content or path else None
        case Not(child):
            return None if plain_match(child, doc) else ([], [])
        case And(children) | Or(children):
            parts = [plain_match(child, doc) for child in children]
            if not (all(parts) if isinstance(node, And) else any(parts)):
                return None
            return tuple([span for part in parts if part for span in part[i]] for i in (0, 1))


def joined_spans(spans):
    joined = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if joined and start < joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return joined


def plain_lines(content, spans):
    """(number, text, flat ranges) for each line that a span touches."""
    spans, lines, start = joined_spans(spans), [], 0
    starts, ends = [a for a, _ in spans], [b for _, b in spans]
    for number, text in enumerate(content.split(b"\n") if spans else [], 1):
        end = start + len(text)
        touching = spans[bisect_right(ends, start) : bisect_right(starts, end)]
        if touching:
            ranges = [x for a, b in touching for x in (max(a, start) - start, min(b, end) - start)]
            lines.append((number, text, ranges))
        start = end + 1
    return lines


def lines_of(file):
    return [(line.number, line.text, list(line.ranges)) for line in file.lines]


def seeded(seed):
    return random.Random(seed)


def plain_postings(data, count, blocks):
    """The layout as docs/shard-format.md gives it."""
    bits = int.from_bytes(data[: blocks + 4 * count + 16], "little")
    if count * 6 > blocks:
        return [block for block in range(blocks) if bits >> block & 1]
    low = (blocks // count).bit_length() - 1
    high = bits >> -(-count * low // 8) * 8
    ones = [at for at in range(count + (blocks >> low) + 1) if high >> at & 1]
    return [(at - i) << low | bits >> i * low & (1 << low) - 1 for i, at in enumerate(ones)]


def plain_table(blocks, keys_of):
    """A posting table as sorted pairs of a key and its blocks, given each block's keys."""
    table = {}
    for number, block in enumerate(blocks):
        for key in keys_of(block):
            table.setdefault(key, []).append(number)
    return sorted(table.items())


def built_table(blocks, kind):
    """The kernel's table of that kind for the blocks, in the same form."""
    starts = np.cumsum([0, *map(len, blocks)], dtype=np.uint32)
    rows, postings = _kernel.build_postings(blocks, starts, kind)
    return [
        (key, plain_postings(postings[at:], count, len(blocks)))
        for key, count, at in np.frombuffer(rows, np.uint32).reshape(-1, 3).tolist()
    ]
