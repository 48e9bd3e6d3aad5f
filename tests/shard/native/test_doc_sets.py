"""DocSet and the kernel's loops over bits, against Python's sets."""

import numpy as np
import pytest

from skerry import _kernel
from skerry.shard.format.container import Field
from skerry.shard.matching.term import packed
from skerry.shard.view.doc_set import MAX_LISTED_VALUES, DocsByValue, DocSet
from support.plain import seeded, seeds
from support.shards import build_view, document
from support.thresholds import lowered


def array(numbers):
    return np.array(list(numbers), np.int64)


@pytest.mark.parametrize("size", [0, 1, 63, 64, 65, 128, 300])
@pytest.mark.parametrize("seed", seeds(2))
def test_a_doc_set_acts_as_a_set(seed, size, code_path):
    rng = seeded(seed)
    a, b = ({doc for doc in range(size) if rng.random() < share} for share in (0.5, 0.1))
    first = DocSet.of_docs(size, array(a))
    second = DocSet.of_mask(np.isin(np.arange(size), array(b)))
    every = set(range(size))
    for docs, plain in [
        (first & second, a & b),
        (first | second, a | b),
        (first - second, a - b),
        (DocSet.all(size) - second, every - b),
        (DocSet.all(size), every),
        (DocSet.none(size), set()),
    ]:
        assert len(docs) == len(plain)
        assert docs.docs().tolist() == sorted(plain)
        flags = [doc in plain for doc in range(size)]
        assert docs.mask().tolist() == docs.holds(np.arange(size)).tolist() == flags
        for start in range(size + 70):
            most = rng.randrange(80)
            assert (
                docs.docs(start, most).tolist() == [d for d in sorted(plain) if d >= start][:most]
            )
            assert docs.first(start) == min((d for d in plain if d >= start), default=size)
            assert docs.count_below(start) == sum(doc < start for doc in plain)


@pytest.mark.parametrize("doc", [-1, 128])
def test_a_document_past_the_bits_is_refused(doc):
    with pytest.raises(IndexError):
        DocSet.of_docs(100, array([doc]))
    with pytest.raises(IndexError):
        DocSet.all(100).holds(array([doc]))


@pytest.mark.parametrize("wanted", [0, 1, 3, MAX_LISTED_VALUES + 1])
def test_documents_by_value(wanted):
    rng = seeded(wanted)
    column, values = array(rng.choices(range(300), k=500)), rng.sample(range(300), wanted)
    found = DocsByValue(column, 300).having(np.isin(np.arange(300), values))
    assert found.docs().tolist() == [doc for doc in range(500) if column[doc] in values]


@pytest.mark.parametrize("seed", seeds(3))
def test_the_owners_of_a_words_blocks_are_the_files_with_the_word(tmp_path, seed, code_path):
    """Some files have no block, and some have more than a word of the bitmap holds."""
    rng = seeded(seed)
    documents = []
    for number in range(120):
        lines = ["." * 40] * rng.choice([0, 0, 1, 2, 3, 63, 64, 200])
        if lines and rng.random() < 0.5:
            lines[rng.choice([0, -1, rng.randrange(len(lines))])] += "abc"
        documents.append(document(str(number), "\n".join(lines)))
    with lowered(rng):
        view = build_view(tmp_path, documents, splits=3)
    texts = view.fields[Field.CONTENT]
    finder = _kernel.Finder([[packed(b"abc")]], exact=True)
    owners = DocSet.owning(len(view), texts, texts.blocks(finder, b"\1\1\1"))
    assert set(map(view.path, owners.docs())) == {d.path for d in documents if b"abc" in d.content}
