"""What each of ctags' kinds means here. Ranking relies on a definition beating a declaration."""

from skerry.model.document import PRIVATE, Kind

DROPPED = 0


def _table(names_by_kind: dict[int, str]) -> dict[str, int]:
    return {name: kind for kind, names in names_by_kind.items() for name in names.split()}


# Kinds that are not listed, such as headings, labels and targets, are OTHER.
_USUAL = _table(
    {
        Kind.TYPE: "annotation class entity enum exception grammar interface message module object"
        " protocol record role service signature struct structure subtype table talias trait type"
        " typealias typedef union view",
        Kind.FUNCTION: "func function generator guard mixin procedure subprogram subroutine task"
        " trigger",
        Kind.METHOD: "accessor callback getter method methodSpec rpc setter singletonMethod slot"
        " submethod",
        Kind.CONSTANT: "const constant Constructor constructor define enumConstant enumerator"
        " macro",
        Kind.VARIABLE: "custom globalVar val value var variable",
        Kind.FIELD: "component event field member property RecordField signal",
        Kind.DECLARATION: "category implementation namespace package packspec prototype"
        " subprogspec externvar",
        DROPPED: "anonMember arg context describe functionVar header heredoc library local"
        " packageName param parameter script source unknown",
    }
)
_BY_PARSER = {
    "C#": _table({DROPPED: "macro"}),
    "CMake": _table({Kind.FUNCTION: "macro", Kind.OTHER: "variable", Kind.VARIABLE: "option"}),
    "CSS": _table({Kind.OTHER: "class"}),
    "DosBatch": _table({Kind.OTHER: "variable"}),
    "Kconfig": _table({Kind.VARIABLE: "config", DROPPED: "kconfig"}),
    "Make": _table({Kind.OTHER: "macro", DROPPED: "makefile"}),
    "Meson": _table({Kind.OTHER: "variable", DROPPED: "subdir"}),
    "Perl": _table({Kind.TYPE: "package"}),
    "PHP": _table({DROPPED: "alias"}),
    "PowerShell": _table({DROPPED: "variable"}),
    "Python": _table({Kind.METHOD: "member", DROPPED: "module namespace"}),
    "Ruby": _table({Kind.METHOD: "alias"}),
    # Real constants arrive as statics. Ctags 6 calls any word after `const` one, as in `const fn`.
    "Rust": _table(
        {
            Kind.DECLARATION: "module",
            Kind.CONSTANT: "variable",
            Kind.FUNCTION: "macro",
            DROPPED: "constant",
        }
    ),
    "SCSS": _table({Kind.OTHER: "class"}),
    "TypeScript": _table({Kind.TYPE: "alias"}),
}

_FUNCTION_SCOPES = frozenset({"func", "function", "generator", "member", "method", "subroutine"})
_TYPE_SCOPES = frozenset({"class", "interface", "object", "struct", "trait", "union"})
_AS_MEMBER: dict[int, int] = {Kind.FUNCTION: Kind.METHOD, Kind.VARIABLE: Kind.FIELD}


def kind_of(parser: str, description: bytes) -> int:
    """The Kind and PRIVATE bit of a tag's third line, or DROPPED."""
    name, scope, access, file_scope = description.decode().split(",")
    kind = _BY_PARSER.get(parser, {}).get(name, _USUAL.get(name, Kind.OTHER))
    if kind in (DROPPED, Kind.DECLARATION):
        return kind
    if scope in _FUNCTION_SCOPES:
        return kind | PRIVATE if kind >= Kind.METHOD else DROPPED
    # A Go method's receiver may be any type, even one from another file.
    if scope in _TYPE_SCOPES or (parser == "Go" and scope not in ("", "package")):
        kind = _AS_MEMBER.get(kind, kind)
    is_static = file_scope == "file" and kind in (Kind.FUNCTION, Kind.VARIABLE)
    return kind | PRIVATE if access == "private" or is_static else kind
