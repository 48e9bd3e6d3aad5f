"""Postings with counts, and the other loops of a question, against plain Python."""

from collections import Counter

import numpy as np
import pytest

from skerry import _kernel
from skerry.cluster.exchange import Scope
from skerry.model.arrays import finish
from skerry.model.document import Kind
from skerry.model.word_fields import WordField, path_fields
from skerry.query.nodes import Const
from skerry.query.stems import longest_word, stems
from skerry.query.words import split_words
from skerry.shard.format.container import Field, SectionWriter
from skerry.shard.questions.coverage import coverage
from skerry.shard.questions.terms import count_term, find_terms, forms_of
from skerry.v1.search_pb2 import FileMatch
from support.plain import seeded, seeds
from support.shards import build_view, document

PIECES = [
    *("hash", "Hash", "HASH", "Hashes", "hashing", "map", "Mapped", "s", "S", "io", "b2", "7"),
    *("happy", "Happiness", "dying", "Die", "hope", "Hoping", "Generalizations", "general"),
    *(" ", " ", " ", " ", "_", "_", "\n", "(", "·", "é", "\ndef ", "map " * 40, "x" * 33),
    *("hashmap", "gene", "\nvar "),
]
STEMS = sorted(set(stems(["hash", "map", "s", "io", "b2", "happy", "die", "hope", "general"])))


def random_view(rng, folder):
    def text(most):
        return "".join(rng.choices(PIECES, k=rng.randrange(most)))

    def path(number):
        return "/".join(text(4)[:40] for _ in range(rng.randint(1, 5))) + f"-{number}.map"

    count = rng.choice([3, 150])
    files = [document(path(n), text(rng.choice([2, 20, 400]))) for n in range(count)]
    return build_view(folder, files, rng.randint(1, 3))


def plain_stems(text):
    return stems([word.lower() for word in split_words(text.decode())])


def plain_definitions(view, doc):
    symbols = view.symbols(doc)
    pairs = zip(symbols.names, symbols.kinds, strict=True)
    return b" ".join(name for name, kind in pairs if kind == Kind.FUNCTION)


def plain_kin(stem, name):
    """How many of a name's words start with the stem or are its start, yet have another stem."""
    words = [word.lower() for word in split_words(name.decode())]
    return sum(
        own != stem
        and min(len(word), len(stem)) >= 4
        and len(word.encode()) <= longest_word(stem)
        and (word.startswith(stem) or stem.startswith(word))
        for word, own in zip(words, stems(words), strict=True)
    )


def counted(view, stem):
    covered = finish(coverage(view, Const(True), Scope()))
    return finish(count_term(view, (stem,), covered))


@pytest.mark.parametrize("seed", seeds(4))
def test_a_terms_counts_are_those_of_its_words_in_each_field(tmp_path, seed):
    view = random_view(seeded(seed), tmp_path)
    texts = [
        (view.text(Field.CONTENT, d), *path_fields(view.path(d)), plain_definitions(view, d))
        for d in range(len(view))
    ]
    tallies = [[Counter(plain_stems(text)) for text in own] for own in texts]
    for stem in STEMS:
        rows = [[min(tally[stem], 255) for tally in own] for own in tallies]
        for row, own in zip(rows, texts, strict=True):
            row[WordField.NAME] += plain_kin(stem, own[WordField.NAME])
        found = counted(view, stem)
        counts = found.values.view(np.uint8).reshape(-1, len(WordField)).tolist()
        expected = [(doc, row) for doc, row in enumerate(rows) if any(row)]
        assert sorted(zip(found.docs.tolist(), counts, strict=True)) == expected


@pytest.mark.parametrize("seed", seeds(4))
def test_one_pass_finds_every_form_of_every_term(tmp_path, seed):
    rng = seeded(seed)
    view, sought = random_view(rng, tmp_path), rng.sample(STEMS, rng.randint(1, len(STEMS)))
    expected = []
    for doc in range(len(view)):
        text, at = view.text(Field.CONTENT, doc), 0
        for word, stem in zip(split_words(text.decode()), plain_stems(text), strict=True):
            start = text.index(word.encode(), at)
            at = start + len(word.encode())
            if stem in sought:
                expected.append([doc, start, at, sought.index(stem)])
    terms = [forms_of(view, (stem,)) for stem in sought]
    found = []
    for doc in range(len(view)):
        for _, start, end, flags in find_terms(view, Field.CONTENT, np.array([doc]), terms):
            found.append([doc, start, end, flags >> _kernel.TERM_SHIFT])
    assert found == expected


@pytest.mark.parametrize("seed", seeds(3))
def test_bounds_add_up_and_counts_are_gathered(seed):
    rng = np.random.default_rng(seeded(seed).getrandbits(32))
    docs = rng.permutation(200)[:90].astype(np.uint32)
    counts = rng.choice([0, 0, 1, 7, 255], (90, len(WordField))).astype(np.uint8)
    packed = counts.view(np.uint32)[:, 0].copy()
    halves, worth = rng.random(200, np.float32) + 1, rng.random(len(WordField), np.float32)
    bounds, expected = np.ones(200, np.float32), np.ones(200)
    shares, matches = np.zeros(200, np.float32), np.full(200, 3, np.uint8)
    _kernel.add_term_bounds(bounds, shares, matches, docs, packed, halves, 1.5, worth)
    content, name, folders, definitions = counts.T.astype(int)
    expected[docs] += worth[WordField.CONTENT] * content / (content + halves[docs])
    expected[docs] += worth[WordField.DEFINITIONS] * definitions / (definitions + 1.5)
    expected[docs] += worth[WordField.FOLDERS] * ((folders > 0) & (name == 0))
    assert bounds == pytest.approx(expected, rel=1e-5)
    assert shares[docs] == pytest.approx(worth[WordField.NAME] * (name > 0))
    assert matches[docs].tolist() == np.minimum(name + 3, 255).tolist()
    slots, gathered = np.zeros(200, np.uint32), np.zeros(50, np.uint32)
    slots[:50] = np.arange(1, 51)
    _kernel.gather_counts(gathered, docs, packed, slots)
    by_doc = dict(zip(docs.tolist(), packed.tolist(), strict=True))
    assert gathered.tolist() == [by_doc.get(doc, 0) for doc in range(50)]
    with pytest.raises(IndexError):
        few = bounds[:9], shares[:9], matches[:9]
        _kernel.add_term_bounds(*few, docs, packed, halves[:9], 1.5, worth)
    with pytest.raises(IndexError):
        _kernel.gather_counts(gathered, docs, packed, slots[:9])


def plain_passage(terms_by_line, weights, most):
    """The numbers of the lines to show. No line here has a symbol."""

    def worth(terms):
        return sum(weights[term] for term in terms)

    def score(passage):
        worths = [worth(terms_by_line[line]) for line in passage]
        distinct = set().union(*(terms_by_line[line] for line in passage))
        return worth(distinct) + max(worths) / 2 + sum(worths) / (4 * most)

    lines = sorted(terms_by_line)
    if len(lines) <= most:
        return lines
    runs = ([n for n in lines if first <= n < first + 3 * most][:most] for first in lines)
    return max(runs, key=score)


@pytest.mark.parametrize("seed", seeds(6))
def test_a_passage_is_the_best_run_of_neighbouring_lines(tmp_path, seed):
    rng, words = seeded(seed), [b"red", b"green", b"blue", b"grey"]
    lines = [rng.sample(range(4), rng.choice([0] * 9 + [1, 1, 2])) for _ in range(900)]
    text = b"\n".join(b" ".join([b"filler", *(words[term] for term in own)]) for own in lines)
    view = build_view(tmp_path, [document("a", text)])
    # Powers of two, so that no rounding parts equal passages.
    weights, most = rng.choices([1, 2, 8], k=4), rng.choice([1, 4, 8])
    content, docs = view.fields[Field.CONTENT], np.array([0])
    (file,), _, _ = content.render(
        paths=view.fields[Field.PATH],
        docs=docs,
        heads=[b""],
        scores=np.zeros(1),
        checksums=view.checksum,
        matches=content.find_words(docs, words, np.arange(4, dtype=np.uint32)),
        path_matches=b"",
        context=0,
        max_lines=most,
        max_line_bytes=100,
        term_weights=np.array(weights, np.float32),
    )
    terms_by_line = {number: set(own) for number, own in enumerate(lines, 1) if own}
    shown = [line.number for line in FileMatch.FromString(file).lines]
    assert shown == plain_passage(terms_by_line, weights, most)


@pytest.mark.parametrize("seed", seeds(3))
def test_nonsense_under_sound_checksums_is_damage_and_no_crash(tmp_path, monkeypatch, seed):
    rng, add = seeded(seed), SectionWriter.add

    def add_forged(writer, name, *parts):
        forged = bytearray(data := b"".join(parts))
        for _ in range(len(data) // 4 if name == victim else 0):
            forged[rng.randrange(len(data))] = rng.choice([0, 255, rng.randrange(256)])
        add(writer, name, bytes(forged))

    monkeypatch.setattr(SectionWriter, "add", add_forged)
    for victim in ("words.offsets", "words.postings"):
        files = [document(f"f{n}", " ".join(rng.choices(PIECES, k=9))) for n in range(150)]
        view = build_view(tmp_path / victim, files)
        for stem in STEMS:
            assert (counted(view, stem).docs < len(view)).all()
        assert view.damaged() == [0]
