"""Tells whether a `.h` file is C, C++ or Objective-C."""

import re

# Each marker starts with a literal, mostly a line break, which `re` finds far faster than `^`.
_OBJECTIVE_C = re.compile(
    rb"\n(?:@(?:interface|implementation|protocol|class|end|import)\b|#import [<\"]"
    rb"|NS_ASSUME_NONNULL_BEGIN|typedef NS_(?:ENUM|OPTIONS)\b)"
)
_CPP_LINE = re.compile(
    rb"""\n[ \t]*+(?=[\#cenipstuv])(?:
        template[ ]?< | (?:inline[ ])?namespace(?:[ ][\w:]+)?\s*\{
      | using[ ](?:namespace[ ]\w|\w+[ ]?=)
      | class[ ]\w[\w ]*+(?:[;:]|\s*\{) | enum[ ](?:class|struct)[ ]\w+\s*[:;{]
      | struct[ ]\w[\w ]*+\s*:\s*[A-Za-z_:]                # a base class
      | (?:public|protected|private)(?:[ ]slots)?:\s*+
        (?!return\b|goto\b)(?:[\w:<>,*&]+[ ]+[*&]*\w|[~A-Z]\w*\()  # a member, and no C label
      | (?:virtual|explicit)[ ][\w~][\w:<>,*& ]*\(
      | \#[ ]*include[ ]*(?:<[\w/]+>|[<"][\w/.-]+\.(?:hpp|hh|hxx)[>"])
    )""",
    re.VERBOSE,
)
_CPP_MARKERS = (
    _CPP_LINE,
    re.compile(rb"::(?<=\w::)[A-Za-z_~]\w*+(?!\]\]|\([^()]*\)\]\])"),  # but not [[gnu::pure]]
    re.compile(rb"\) const(?:;| ?\{| override| noexcept)"),
)
_COMMENT_OR_STRING = re.compile(rb'//.*|(?s:/\*.*?(?:\*/|\Z))|"(?<!include ")(?:\\.|[^"\\\n])*"')
_CONDITIONAL = re.compile(rb"\n[ \t]*#[ \t]*(if|el|endif)(.*)")
_IF_CPP = re.compile(rb"(?:def|if)?[ \t(]*(?:defined[ \t(]*)?__cplusplus")


def header_language(start: bytes) -> str:
    """The language of a header, given its first lines after a line break.

    It is C unless its code has what only another language allows. Comments and strings do not
    count, nor do the parts that a C header keeps for C++ compilers.
    """
    if _OBJECTIVE_C.search(start):
        return "Objective-C"
    if not _looks_like_cpp(start):  # most headers end here, before the slower steps
        return "C"
    code = _COMMENT_OR_STRING.sub(b"", start)
    for_both = _without_cpp_sections(code)
    mostly_for_both = 2 * len(for_both.split()) > len(code.split())
    return "C++" if _looks_like_cpp(for_both if mostly_for_both else code) else "C"


def _looks_like_cpp(text: bytes) -> bool:
    return any(marker.search(text) for marker in _CPP_MARKERS)


def _without_cpp_sections(code: bytes) -> bytes:
    """The code without what stands under `#ifdef __cplusplus` and the like."""
    kept, position = [], 0
    depth = 0  # of conditionals, inside such a section
    for directive in _CONDITIONAL.finditer(code):
        word, rest = directive.groups()
        if not depth:
            if _IF_CPP.match(rest):
                kept.append(code[position : directive.start()])
                depth = 1
        elif word == b"if":
            depth += 1
        elif word == b"endif" or depth == 1:
            depth -= 1
            position = directive.end()
    return b"".join(kept) + (b"" if depth else code[position:])
