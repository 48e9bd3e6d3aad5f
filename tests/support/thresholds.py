"""Lowering the sizes that select a code path, so that a small index takes a large one's paths.

None of them may change a result. A new threshold belongs in one of these tables.
"""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from skerry import _kernel
from skerry.shard.format import writer
from skerry.shard.format.container import Field
from skerry.shard.keywords import features, matcher, terms
from skerry.shard.matching import batching, filters, term
from skerry.shard.repos import summary_table
from skerry.shard.scoring import bm25, code_bounds, order, question, sort_columns, text
from skerry.shard.scoring.by_keywords import KeywordRetriever
from skerry.shard.scoring.by_pattern import PatternRetriever
from skerry.shard.search import candidates, render, top_k
from skerry.shard.view import doc_set

IN_PYTHON = [
    (PatternRetriever, "exhaustive_margin", 0),
    (KeywordRetriever, "exhaustive_margin", 0),
    (KeywordRetriever, "max_kept_pages", 0),
    (bm25, "EXHAUSTIVE_MARGIN", 0),
    (question.QuestionRetriever, "exhaustive_margin", 0),
    (question, "MIN_PROMISING", 16),
    (question, "PROMISING_PER_FILE", 2),
    (question, "SAMPLE_STEP", 2),
    (code_bounds, "DOCS_PER_LOOKUP", 0),
    (code_bounds, "READ_ALL_DOCS", 0),
    (code_bounds, "DOCS_PER_SLICE", 16),
    (code_bounds, "FRONTIER_PAGES", 1),
    (code_bounds, "LIKELY_PAGES", 1),
    (code_bounds, "TRACED_BYTES", 5),
    (filters, "MAX_PATH_LOOKUPS", 0),
    (text, "DOCS_PER_SLICE", 16),
    (term, "BLOCKS_PER_THREAD", 1),
    (term, "CALLS_PER_CHECK", 1),
    (term, "MAX_MATCHES", 16),
    (term, "SLICE_SECONDS", 0),
    (order, "_INT64", 0),
    (summary_table, "FEW", 0),
    (summary_table, "SLICE", 4),
    (batching, "MAX_BYTES", 2048),
    (candidates, "LISTING_FACTOR", 1),
    (doc_set, "MAX_LISTED_VALUES", 0),
    (render, "CHUNK_BYTES", 256),
    (top_k, "KEPT_MATCHES", 4),
    (top_k, "KEPT_PAGES", 0),
    (top_k, "MAX_UNBOUNDED", 0),
    (top_k, "STEP_SECONDS", 0),
    (sort_columns, "SLICE", 16),
    (terms, "FORMS_PER_FINDER", 1),
    (matcher, "FEW_CANDIDATES", 0),
    (features, "_SYMBOL_LOOKUP_DOCS", 0),
]
IN_THE_KERNEL = {
    "max_matches": 64,
    "max_window_sequences": 1,
    "block_cost": 0,
    "wide_cost": 0,
    "test_cost": 0,
    "free_keys": 0,
}
SMALL_BLOCKS = {Field.CONTENT: 32, Field.SYMBOLS: 16}
# Some are left as they are each time, since one lowered threshold can hide the path behind another.
SHARE_LOWERED = 0.8


@contextmanager
def lowered(rng):
    """Lower a random majority of the thresholds of searching, and the block sizes of writing."""
    with ExitStack() as stack:
        stack.enter_context(patch.dict(writer.BLOCK_BYTES, SMALL_BLOCKS))
        for owner, name, value in IN_PYTHON:
            if rng.random() < SHARE_LOWERED:
                stack.enter_context(patch.object(owner, name, value))
        for name, value in IN_THE_KERNEL.items():
            if rng.random() < SHARE_LOWERED:
                stack.callback(_kernel.set_threshold, name, _kernel.set_threshold(name, value))
        yield
