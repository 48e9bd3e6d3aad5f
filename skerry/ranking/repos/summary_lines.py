"""How `Document.summary` is written: one line for each thing that repository search scores.

    R0004 1 <tab>fast<tab>yamlparser<tab>yaml/08<tab>parser/08<tab>    a readme's tokens
    A0002 17 Loader<tab>loader<tab>load<tab>                           an API page's tokens
    T fast yamlparser.                                                 a readme's text, for phrases

A line of tokens starts with its kind, its number of tokens in four digits, the line of the file
where it starts, and a title. Each token occurs once and follows a tab. A camel-case part ends with
its divisor in two digits. Tabs occur nowhere else, so the trigram index finds `<tab>yaml` directly,
and the bytes around a hit give its exact score without tokenising anything at search time.
"""

from skerry.ranking.repos.tokens import LONGEST_WORD, divisors, flatten

README, PAGE, TEXT = b"RAT"
COUNT_DIGITS = 4
DIVISOR_DIGITS = 2

_ENDINGS = ["", *(f"/{divisor:0{DIVISOR_DIGITS}}" for divisor in range(1, LONGEST_WORD))]


def readme_lines(text: str) -> bytes:
    return _token_line(README, 1, "", text) + f"{TEXT:c} {flatten(text)}\n".encode()


def page_line(line: int, title: str, text: str) -> bytes:
    return _token_line(PAGE, line, " ".join(title.split()), text)


def read_heading(line: bytes) -> tuple[int, str]:
    """Where a page starts in its file, and its title."""
    _, number, title = line.partition(b"\t")[0].split(b" ", 2)
    return int(number), title.decode()


def _token_line(kind: int, line: int, title: str, text: str) -> bytes:
    found = divisors(text)
    if not found:
        return b""
    tokens = "\t".join([token + _ENDINGS[divisor] for token, divisor in found.items()])
    count = min(len(found), 10**COUNT_DIGITS - 1)
    return f"{kind:c}{count:0{COUNT_DIGITS}} {line} {title}\t{tokens}\t\n".encode()
