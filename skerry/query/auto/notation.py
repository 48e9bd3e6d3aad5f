"""The name inside what languages and their manuals write around it."""

import re

# How manuals, debuggers and stack traces refer to a name. Nothing that these take away narrows it.
_REFERENCES = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^(?::[a-z:]+:`~?|\{@(?:link|code) |\[`)([^`{}]+)(?:`\]?|\})$", r"\1"),  # a manual's link
        (r"^[-+]\[(\w+) (\w+)[\w:]*\]$", r"\1.\2"),  # -[NSString length]
        (r"(?<!\w)\(\*?(\w+)\)(?=\.)", r"\1"),  # http.(*Server).Serve
        (r"(?:::)?<(?:(?:[A-Z]|'[a-z]+),? ?)+>|`\d", ""),  # Map<K, V>, Cow<'a, T>, List`1
        (r"^([A-Z][a-z]\w*)\[(?:[A-Z](?:\[_\])?,? ?)+\]", r"\1"),  # Monad[F[_]]
        (r"(?<=\w)\$(?=[A-Z])", "."),  # Map$Entry
        (r"\.prototype\.", "."),
        (r"::class$", ""),
        (r"\\\\", r"\\"),  # a PHP class, as a string or JSON spells it
        (r"(?:\((?:\.\.\.)?\);?|/\d)$", ""),  # run(), run/2
    )
)
_SIGILS = re.compile(r"^(?:#\[|[@*&%$:\[])+|(?<=::)\$|[\]*&!?;:({,.]+$|(?<=\w)=\S*$")
_INNERMOST_BRACKETS = re.compile(
    r"(?<=[\w>:])(?:(?:::)?<[^<>]*>|\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\})"
)
_DEEPEST_BRACKETS = 4


def referred_to(text: str) -> str:
    """`Server.Serve` for `(*Server).Serve()`. Other text comes back as it is."""
    for pattern, replacement in _REFERENCES:
        text = pattern.sub(replacement, text)
    return text


def used_in(text: str) -> str:
    """`app.route` for `@app.route("/")`: what is left without sigils, arguments and a value."""
    text = referred_to(text)
    for _ in range(_DEEPEST_BRACKETS):
        text = _INNERMOST_BRACKETS.sub("", text)
    return _SIGILS.sub("", text)
