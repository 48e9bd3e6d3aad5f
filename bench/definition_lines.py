"""A count of definitions that shares nothing with Skerry's parsers or with ctags.

Pygments blanks a file's comments and strings. A line then defines a name if it has the shape of a
definition, and every less indented line around it opens a type or a namespace, so that locals are
left out. It misses definitions of other shapes, and now and then counts a line that is none.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

from pygments.lexers import get_lexer_by_name  # type: ignore[import-untyped]
from pygments.token import Comment, String  # type: ignore[import-untyped]


@dataclass(frozen=True)
class Shapes:
    """How one language's definitions look. The last group that matches is the name."""

    lexer: str
    opens: str
    """A line whose indented lines may be definitions. It is one itself if it has a group."""
    defines: str


_WORDS = r"(?:@[\w.:]+(?:\([^()]*\))? +|[a-z]+(?:\[\w+\]|\(\w+\))? +)*?"  # annotations, modifiers
_TYPED = r"(?!return|else|new|throw|using|typedef|friend|case)[\w:.]+(?:<.*>)?[\w \[\]?]*[ *&]+"
_C = Shapes(
    "c",
    r"(?:typedef )?(?:struct|union|enum) (\w+) \{|typedef struct \{",
    rf"# *define (\w+)|{_TYPED}([a-z_]\w*)\([^;]*\) *\{{|typedef [^(]*?(\w+);",
)
_SCRIPT = Shapes(
    "typescript",
    rf"{_WORDS}(?:class|interface|enum|namespace) (?!extends)([\w$]+)",
    rf"{_WORDS}(?:function\*? +([\w$]+)|type ([\w$]+)[ <].*="
    r"|(?:const|let|var) ([\w$]+)\b(?!.*require))"
    rf"|(?<= ){_WORDS}(?!if|for|while|switch|catch|function)([\w$]+)\(.*\).* \{{$",
)
_PYTHON = Shapes("python", r"class (\w+)", r"(?:async )?def (\w+)|(\w+)(?:: [^=]+)? = ")
NOTEBOOK = "Jupyter Notebook"
SHAPES = {
    "C": _C,
    "C#": Shapes(
        "csharp",
        rf"namespace |{_WORDS}(?:class|struct|interface|enum|record(?: struct| class)?) (\w+)",
        r"(?:public|private|protected|internal) (?!.*\b(?:operator|this\[))"
        r"(?:[\w.?\[\] ]|<[^=]*?>|\([^()]*,[^()]*\)(?= \w))*?"
        r"\b(\w+)(?:<[\w, ]+>)?(?:\(| *[;={]|$)",
    ),
    "C++": Shapes(
        "cpp",
        r"namespace |(?:template <.*> )?(?:class|struct|union|enum(?: class)?) "
        r"(?:[A-Z_]+ (?=\w))?(\w+)[^;]*\{",
        rf"{_C.defines}|using (\w+) =",
    ),
    "Dart": Shapes(
        "dart",
        rf"{_WORDS}(?:class|mixin|enum|extension(?: type)?) (?!on |class )([\w$]+)",
        r"typedef ([\w$]+).*=|(?!import|export|part|library|extends|with|implements|required)"
        r"\w[\w<>?,. ]* (?!Function|operator)(\w+)(?:<\w+>)?(?:\(|;| =| \{)",
    ),
    "Elixir": Shapes(
        "elixir",
        r"def(?:module|protocol) (?:\w+\.)*(\w+)|defimpl ",
        r"(?:def(?:p|macrop?|guardp?|delegate)|@(?:typep?|opaque|callback)) (?!unquote)(\w+[?!]?)",
    ),
    "Go": Shapes(
        "go",
        r"type (\w+).* (?:struct|interface) \{|(?:const|var|type) \(",
        r"func (?:\([^)]*\) )?(\w+)|(?:type|const|var) (?!_)(\w+)|(?<=\t)(?!_)(\w+)(?: +\S|\()",
    ),
    "Haskell": Shapes(
        "haskell",
        r"(?:data|newtype|type|class) (?:family )?(?:.*=> )?([A-Z][\w']*)",
        r"(?:[{,] )?([a-z_][\w']*) +::|[=|] ([A-Z][\w']*)",
    ),
    "HCL": Shapes(
        "text",
        r"locals \{",
        r'(?:variable|output|module|(?:resource|data) "\w+") "([\w-]+)"|(?<= )(\w+) +=',
    ),
    "Java": Shapes(
        "java",
        rf"{_WORDS}(?:class|@?interface|enum|record) (\w+)",
        rf"(?!package|import|extends|implements|throws){_TYPED}(\w+)(?:\(|;| =)",
    ),
    "JavaScript": _SCRIPT,
    NOTEBOOK: _PYTHON,
    "Kotlin": Shapes(
        "kotlin",
        rf"{_WORDS}(?:(?:class|interface|object) (\w+)|companion object)",
        rf"{_WORDS}(?:fun|val|var|typealias) (?:<.*?> )?(?:\w+(?:<[^(]*>)?\??\.)*"
        r"(?:`([^`]+)`|(\w+))(?:<[^(.]*>)?(?:[(: ]|$)",
    ),
    "Lua": Shapes(
        "lua",
        r"(?:return|(?:local )?[\w.]+ =) \{",
        r"(?:local )?(?:function (?:\w+[.:])*(\w+)|(?:\w+\.)*(\w+) = function)",
    ),
    "Objective-C": Shapes(
        "objective-c",
        r"typedef NS_\w+\(\w+, *(\w+)\)",
        r"@(?:interface|implementation|protocol) (\w+)\b(?!;|,)|[-+] *\(.*?\) *(\w+)|#define (\w+)"
        r"|@property *(?:\(.*?\))?[^(]*?(\w+)(?: [A-Z_]{6,}.*)?;|(?<= )([A-Z]\w+)(?: =.*)?,",
    ),
    "PHP": Shapes(
        "php",
        rf"{_WORDS}(?:class|interface|trait|enum) (\w+)",
        rf"{_WORDS}(?:function &?(\w+)|const (?:\w+ )?(\w+) +=)"
        r"|(?:public|private|protected) [^(]*?\$(\w+)",
    ),
    "Protocol Buffer": Shapes(
        "protobuf",
        r"(?:message|enum|service) (\w+)|oneof ",
        r"rpc (\w+)|(?!option )(?:[\w.<>, ]+ )?(\w+) *= *\d",
    ),
    "Python": _PYTHON,
    "Ruby": Shapes(
        "ruby",
        r"(?:class|module) (?:\w*::)*(\w+)|class <<|private$",
        r"(?:private )?def (?:\w+\.)?(\w+[?!=]?)|([A-Z]\w*) += |attr_\w+ :(\w+)",
    ),
    "Rust": Shapes(
        "rust",
        rf"{_WORDS}(?:(?:struct|enum|trait|union|mod) (\w+)|impl\b)",
        rf"{_WORDS}(?:fn (\w+)|type (\w+)|(?:const|static) (?!_:)(\w+):)|macro_rules! (\w+)",
    ),
    "Scala": Shapes(
        "scala",
        rf"{_WORDS}(?:class|trait|object|enum) (\w+)",
        rf"{_WORDS}(?:def|val|var|type) (?!this\b)(\w+\b(?<!_)|[-+*/<>=!&|^%]+)",
    ),
    "Shell": Shapes("bash", r"if ", r"function ([\w:.-]+)|([\w:.-]+) *\(\)"),
    "SQL": Shapes(
        "postgresql",
        r"(?i:create (?:table|type) (?:if not exists )?(?:\S+\.)?[`\"]?(\w+)[`\"]? *(?:as *)?\($)",
        r"(?i:create (?:or replace |unique )?(?:table|view|type|function|procedure|trigger|index)"
        r" (?:if not exists )?(?!on )(?:\S+\.)?[`\"]?(\w+))"
        r"|(?<= )(?:, *)?(?i:(?!primary|partition|constraint|foreign|unique|key|index|check|like))"
        r"`?(\w+)`? +\w",
    ),
    "Svelte": Shapes("html", r"<script", _SCRIPT.defines),
    "Swift": Shapes(
        "swift",
        rf"{_WORDS}(?:(?:class|struct|enum|protocol|actor) (?!func|var)(\w+)|extension )",
        rf"{_WORDS}(?:func|let|var|case|typealias|associatedtype) `?(?!_\b)(\w+)",
    ),
    "TypeScript": _SCRIPT,
    "Vue": Shapes("html", r"<script", _SCRIPT.defines),
    "Zig": Shapes(
        "zig",
        r"(?:pub )?const (\w+) = (?:extern |packed )?(?:struct|enum|union)",
        rf"{_WORDS}fn (\w+)|pub (?:const|var) (\w+)|(?<= )(\w+): ",
    ),
}

# These go on with the line above, or belong to the preprocessor, whatever their indentation.
_CONTINUATION = re.compile(r"[{)#]|where\b|(?:public|private|protected):")


def definitions(language: str, text: str) -> Iterator[tuple[str, int]]:
    """The name and line of each definition that has one of the language's shapes."""
    shapes = SHAPES[language]
    text = _code_cells(text) if language == NOTEBOOK else text
    opens, defines = re.compile(shapes.opens), re.compile(shapes.defines)
    enclosing: list[tuple[int, bool]] = []  # each line's indentation, and whether it opens a type
    lines = zip(_code(shapes.lexer, text).split("\n"), text.split("\n"), strict=False)
    for number, (line, written) in enumerate(lines, start=1):
        line = line.rstrip()
        indent = len(line) - len(line.lstrip())
        if line and written.lstrip().startswith('"'):  # as in `"it works" in {`, now blanked
            indent = len(written) - len(written.lstrip())
        opening = opens.match(line, indent)
        is_continuation = not line or _CONTINUATION.match(line, indent)
        while not is_continuation and enclosing and enclosing[-1][0] >= indent:
            enclosing.pop()
        match = opening or defines.match(line, indent)
        if match and match.lastindex and all(is_type for _, is_type in enclosing):
            yield match[match.lastindex], number
        if not is_continuation:
            enclosing.append((indent, bool(opening)))


def _code_cells(notebook: str) -> str:
    """A notebook's code, on the lines that it has in the index: one more before each cell."""
    lines = []
    for cell in json.loads(notebook).get("cells", []):
        if (source := "".join(cell["source"])).strip():
            own = source.removesuffix("\n").split("\n")
            lines += ["", *(own if cell["cell_type"] == "code" else [""] * len(own))]
    return "\n".join(lines) + "\n"


def _code(lexer: str, text: str) -> str:
    """The text with its comments and strings blanked."""
    parts = []
    for _, token, value in get_lexer_by_name(lexer).get_tokens_unprocessed(text):
        is_comment = token in Comment and token not in Comment.Preproc
        is_string = token in String and token not in String.Symbol
        parts.append(re.sub(r"\S", " ", value) if is_comment or is_string else value)
    return "".join(parts)
