"""Searches as messages: the query tree, the order, and keywords or a question.

Each `write_` function fills a message in place, which saves copying it into its parent.
"""

from collections.abc import Collection, Mapping
from typing import Any, assert_never, get_args

from google.protobuf.message import DecodeError

from skerry.api.options import with_presets
from skerry.cluster.exchange import ShardQuery
from skerry.cluster.wire.features import unsupported
from skerry.cluster.wire.values import clamped, decode_text, encode_figures, encode_text
from skerry.query import nodes
from skerry.query.keywords import FIELDS, Keywords, Relaxation, SearchedField, Statistics, Word
from skerry.query.question import Name, Question, QuestionTerm, Role, Totals
from skerry.query.tokens import COMPARED
from skerry.ranking.page.sorting import COLUMNS, META, TEXT_MATCH, SortKey
from skerry.v1 import shard_pb2 as pb

_PLACES = get_args(nodes.Where)
_REPO_FLAGS = ("fork", "archived", "public")
_OPERATORS = ("<", "<=", "=", ">=", ">")
_SORT_FIELDS = ("_score", TEXT_MATCH, *COLUMNS)


def _known(field: str, value: str, choices: Collection[str]) -> Any:
    """The value of a field with a fixed set of choices, to which a later release may add."""
    if value not in choices:
        raise unsupported([f"{field}={value}"])
    return value


def write_search(message: pb.Search, query: ShardQuery) -> None:
    write_tree(message.query, query.node)
    message.options.CopyFrom(query.options)
    if query.limit is not None:
        message.limit = clamped(query.limit)
    for key in query.order:
        written = message.order.add(field=key.field, descending=key.descending)
        for node, value in key.cases:
            write_tree(written.cases.add(value=value).filter, node)
        if key.overrides:
            written.overrides.update(encode_figures(key.overrides))
    if query.keywords is not None:
        write_keywords(message.keywords, query.keywords)
    if query.question is not None:
        write_question(message.question, query.question)
    message.passages = query.passages


def read_search(message: pb.Search) -> ShardQuery:
    return ShardQuery(
        node=read_tree(message.query),
        options=with_presets(message.options),  # for those that an older frontend lacks
        limit=message.limit if message.HasField("limit") else None,
        order=tuple(map(_read_sort_key, message.order)),
        keywords=read_keywords(message.keywords) if message.HasField("keywords") else None,
        question=read_question(message.question) if message.HasField("question") else None,
        passages=message.passages,
    )


def _read_sort_key(message: pb.SortKey) -> SortKey:
    if not message.cases and not message.field.startswith(META):
        _known("SortKey.field", message.field, _SORT_FIELDS)
    return SortKey(
        field=message.field,
        descending=message.descending,
        cases=tuple((read_tree(case.filter), case.value) for case in message.cases),
        overrides=read_figures(message.overrides),
    )


def read_figures(figures: Mapping[str, int]) -> tuple[tuple[str, int], ...]:
    """In order of name: servers use them as cache keys, and a map has no order of its own."""
    return tuple(sorted(figures.items())) if figures else ()


def write_tree(tree: pb.Tree, node: nodes.Node) -> None:
    if isinstance(node, nodes.And | nodes.Or | nodes.Tiers):
        for child in node.children:
            write_tree(tree, child)
    elif isinstance(node, nodes.Not | nodes.NamesOnly | nodes.RepoWith):
        write_tree(tree, node.child)
    _write_node(tree.nodes.add(), node)


def _write_node(message: pb.Node, node: nodes.Node) -> None:
    match node:
        case nodes.Term():
            term = message.term
            term.pattern, term.where = encode_text(node.pattern), node.where
            term.regex, term.case_sensitive = node.regex, node.case_sensitive
            term.whole_words, term.delimited = node.whole_words, node.delimited
        case nodes.And():
            message.all_of = len(node.children)
        case nodes.Or():
            message.any_of = len(node.children)
        case nodes.Tiers():
            message.tiers = len(node.children)
        case nodes.Defines():
            defines = message.defines
            defines.name = encode_text(node.name)
            defines.qualifiers.extend(map(encode_text, node.qualifiers))
            defines.directly, defines.case_sensitive = node.directly, node.case_sensitive
        case nodes.Not():
            message.negation.SetInParent()
        case nodes.NamesOnly():
            message.names_only.SetInParent()
        case nodes.RepoWith():
            message.repo_with.SetInParent()
        case nodes.Const():
            message.constant = node.value
        case nodes.Repo():
            message.repo_pattern = encode_text(node.pattern)
        case nodes.RepoSet():
            message.repo_set.SetInParent()
            message.repo_set.names.extend(map(encode_text, node.names))
        case nodes.RepoFlag():
            message.repo_flag.flag, message.repo_flag.value = node.flag, node.value
        case nodes.Meta():
            message.meta.key = encode_text(node.key)
            message.meta.pattern = encode_text(node.pattern)
        case nodes.Compare():
            message.compare.field = encode_text(node.field)
            message.compare.operator, message.compare.value = node.operator, node.value
        case nodes.Language():
            message.language = encode_text(node.name)
        case nodes.OnBranch():
            message.branch.name, message.branch.exact = node.name, node.exact
        case nodes.Files():
            message.files.SetInParent()
            for repo, path in node.files:
                message.files.repos.append(encode_text(repo))
                message.files.paths.append(path)
        case _:
            assert_never(node)


def read_tree(tree: pb.Tree) -> nodes.Node:
    stack: list[nodes.Node] = []
    for message in tree.nodes:
        stack.append(_read_node(message, stack))
    if len(stack) != 1:
        raise DecodeError("a query must have one root")
    return stack[0]


def _read_node(message: pb.Node, stack: list[nodes.Node]) -> nodes.Node:
    """Takes the node's children off the stack."""
    match message.WhichOneof("kind"):
        case "term":
            term = message.term
            return nodes.Term(
                pattern=decode_text(term.pattern),
                where=_known("Term.where", term.where, _PLACES),
                regex=term.regex,
                case_sensitive=term.case_sensitive,
                whole_words=term.whole_words,
                delimited=term.delimited,
            )
        case "all_of":
            return nodes.And(_take(stack, message.all_of))
        case "any_of":
            return nodes.Or(_take(stack, message.any_of))
        case "tiers":
            return nodes.Tiers(_take(stack, message.tiers))
        case "defines":
            defines = message.defines
            if not (defines.name and defines.qualifiers):
                raise DecodeError("a qualified name lacks a part")
            return nodes.Defines(
                name=decode_text(defines.name),
                qualifiers=tuple(map(decode_text, defines.qualifiers)),
                directly=defines.directly,
                case_sensitive=defines.case_sensitive,
            )
        case "negation":
            return nodes.Not(*_take(stack, 1))
        case "names_only":
            return nodes.NamesOnly(*_take(stack, 1))
        case "repo_with":
            return nodes.RepoWith(*_take(stack, 1))
        case "constant":
            return nodes.Const(message.constant)
        case "repo_pattern":
            return nodes.Repo(decode_text(message.repo_pattern))
        case "repo_set":
            return nodes.RepoSet(frozenset(map(decode_text, message.repo_set.names)))
        case "repo_flag":
            flag = _known("RepoFlag.flag", message.repo_flag.flag, _REPO_FLAGS)
            return nodes.RepoFlag(flag=flag, value=message.repo_flag.value)
        case "meta":
            meta = message.meta
            return nodes.Meta(key=decode_text(meta.key), pattern=decode_text(meta.pattern))
        case "compare":
            field = decode_text(message.compare.field)
            return nodes.Compare(
                field=field if field.startswith(META) else _known("Compare.field", field, COMPARED),
                operator=_known("Compare.operator", message.compare.operator, _OPERATORS),
                value=message.compare.value,
            )
        case "language":
            return nodes.Language(decode_text(message.language))
        case "branch":
            return nodes.OnBranch(name=message.branch.name, exact=message.branch.exact)
        case "files":
            repos = map(decode_text, message.files.repos)
            return nodes.Files(frozenset(zip(repos, message.files.paths, strict=True)))
    raise unsupported(["a kind of query node"])


def _take(stack: list[nodes.Node], count: int) -> tuple[nodes.Node, ...]:
    if count > len(stack):
        raise DecodeError("a query node lacks children")
    return tuple(reversed([stack.pop() for _ in range(count)]))


def write_keywords(message: pb.Keywords, keywords: Keywords) -> None:
    for word in keywords.words:
        message.words.add(
            typed=encode_text(word.typed),
            typos=word.typos,
            prefix=word.prefix,
            synonyms=word.synonyms,
        )
    for field in keywords.fields:
        message.fields.add(name=field.name, weight=field.weight, typos=field.typos)
    write_relaxation(message.relaxation, keywords.relaxation)
    for first, last in keywords.phrases:
        message.phrases.add(first=first, last=last)
    message.shown = keywords.shown
    if keywords.statistics != Statistics():
        write_statistics(message.statistics, keywords.statistics)


def read_keywords(message: pb.Keywords) -> Keywords:
    words = [
        Word(
            typed=decode_text(word.typed),
            typos=word.typos,
            prefix=word.prefix,
            synonyms=tuple(word.synonyms),
        )
        for word in message.words
    ]
    fields = [
        SearchedField(
            name=_known("Keywords.Field.name", field.name, FIELDS),
            weight=field.weight,
            typos=field.typos,
        )
        for field in message.fields
    ]
    return Keywords(
        words=tuple(words),
        fields=tuple(fields),
        relaxation=read_relaxation(message.relaxation),
        phrases=tuple((phrase.first, phrase.last) for phrase in message.phrases),
        shown=message.shown,
        statistics=read_statistics(message.statistics),
    )


def write_relaxation(message: pb.Relaxation, relaxation: Relaxation) -> None:
    message.typos = relaxation.typos
    for words in relaxation.required:
        message.required.add(words=words)


def read_relaxation(message: pb.Relaxation) -> Relaxation:
    return Relaxation(
        typos=message.typos, required=tuple(tuple(one.words) for one in message.required)
    )


def write_statistics(message: pb.Statistics, statistics: Statistics) -> None:
    message.files = statistics.files
    message.files_with_words = statistics.files_with_words
    message.total_words = statistics.total_words
    message.files_with.extend(statistics.files_with)


def read_statistics(message: pb.Statistics) -> Statistics:
    return Statistics(
        files=message.files,
        files_with_words=message.files_with_words,
        total_words=message.total_words,
        files_with=tuple(message.files_with),
    )


def write_question(message: pb.Question, question: Question) -> None:
    for term in question.terms:
        message.terms.add(stems=term.stems, weight=term.weight, files=term.files)
    for name in question.names:
        message.names.add(text=name.text, weight=name.weight, files=name.files)
    message.paths.extend(question.paths)
    message.wanted = question.wanted
    totals = message.totals
    totals.files, totals.words = question.totals.files, question.totals.words
    totals.files_with_words = question.totals.files_with_words


def read_question(message: pb.Question) -> Question:
    totals = message.totals
    return Question(
        terms=tuple(QuestionTerm(tuple(t.stems), t.weight, t.files) for t in message.terms),
        names=tuple(Name(name.text, name.weight, name.files) for name in message.names),
        paths=tuple(message.paths),
        totals=Totals(totals.files, totals.files_with_words, totals.words),
        wanted=Role(message.wanted),
    )
