"""Random corpora in which a few names recur in many spellings, and queries cut from those names."""

import re

import re2

from skerry.model.document import PRIVATE, Document, Kind, Symbols
from skerry.model.generation import Repository
from skerry.query.nodes import And, Not, Or, Term

REPOSITORIES = [Repository("a", stars=5), Repository("b", stars=5), Repository("c", stars=90)]
WORDS = ["request", "requests", "user", "id", "pool", "poll", "sync", "tool", "bar", "a", "v2"]
FOREIGN_WORDS = ["é", "État", "雨", "\u212aey", "bar=", "$"]
DEFINITIONS = ["def {}():", "{} = 1", "  int {};", "# {}"]


def spell(rng, words):
    """One of the ways in which programmers join words."""
    separator = rng.choice(["_", "_", "_", "", "", "", "-", ".", "__"])
    case = rng.choice([str.lower, str.lower, str.capitalize, str.upper])
    name = separator.join(map(case, words))
    return rng.choice(["", "", "", "", "_"]) + _capital_after_digit(name)


def _capital_after_digit(name):
    """`v2bar` matches as one word and as two, which the oracle does not model."""
    return re.sub(r"(?<=\d)[a-z]", lambda letter: letter[0].upper(), name)


class Corpus:
    def __init__(self, rng, count, vocabulary=WORDS):
        self._rng = rng
        self._vocabulary = rng.sample(vocabulary, 6)
        self._phrases = [rng.choices(self._vocabulary, k=rng.randint(1, 3)) for _ in range(8)]
        self._mentioned = []
        documents = (self._document() for _ in range(count))
        self.documents = list({(one.repo, one.path): one for one in documents}.values())

    def name(self):
        """Mostly one of the recurring names; else a part of one, or a longer one."""
        rng = self._rng
        words, roll = rng.choice(self._phrases), rng.random()
        if roll < 0.25:
            words = [rng.choice(words)]
        elif roll < 0.5:
            words = rng.choice([[*words, "x"], [rng.choice(self._vocabulary), *words]])
        return spell(rng, words)

    def _document(self):
        rng = self._rng
        lines, names, numbers, kinds = [], [], [], []
        for number in range(1, rng.randint(1, 8)):
            roll = rng.random()
            if roll < 0.4:
                names.append(self.name().encode())
                numbers.append(number)
                kinds.append(rng.choice(list(Kind)) | rng.choice([0, 0, PRIVATE]))
                lines.append(rng.choice(DEFINITIONS).format(names[-1].decode()))
            elif roll < 0.96:
                lines.append(rng.choice([" ", ".", "("]).join([self.name(), self.name()]))
            else:
                lines.append(rng.choice(["=" * 250, "zz " * 90, "=" * 1100]))
        parts = [rng.choice([self.name(), self.name(), "src"]) for _ in range(rng.randint(1, 3))]
        if rng.random() < 0.4:
            lines.append(self._mention(rng.choice([parts[-1], *map(bytes.decode, names)])))
        return Document(
            rng.choice(REPOSITORIES).name,
            ("/".join(parts) + rng.choice(["", ".py", ".py", ".pb.go"])).encode(),
            "\n".join(lines).encode(),
            traits=rng.choice([0, 0, 0, 1, 2, 4]),
            symbols=Symbols(names, numbers, bytes(kinds)),
        )

    def _mention(self, name):
        """A comment with a name of the file, run together and cut in two. Queries reuse the cut."""
        letters = _capital_after_digit(re.sub("[_-]", "", name).lower())
        at = self._rng.randrange(len(letters))
        self._mentioned.append([piece for piece in (letters[:at], letters[at:]) if piece])
        return "# " + " ".join(self._mentioned[-1])

    def pieces(self):
        """A symbol, the end of a path or a line of the corpus, cut anywhere."""
        rng = self._rng
        if self._mentioned and rng.random() < 0.3:
            return rng.choice(self._mentioned)
        while True:
            document, roll = rng.choice(self.documents), rng.random()
            if roll < 0.6:
                text = rng.choice([*document.symbols.names, b""]).decode()
            elif roll < 0.85:
                text = "/".join(document.path.decode().partition(".")[0].split("/")[-2:])
            else:
                text = rng.choice(document.content.decode().split("\n"))[:30]
            if rng.random() < 0.4:
                text = re.sub("[_-]", "", text)
            cuts = sorted(rng.choices(range(len(text) + 1), k=rng.choice([0, 0, 1, 1, 1, 2])))
            cut = [text[a:b] for a, b in zip([0, *cuts], [*cuts, len(text)], strict=True)]
            if rng.random() < 0.5:
                cut = [part for piece in cut for part in re.split("[/_.-]", piece)]
            if cut := [piece for piece in cut if piece][:4]:
                kept = rng.choice([cut, cut, cut, cut[:1], cut[-1:], cut[::-1]])
                return [piece.lower() for piece in kept] if rng.random() < 0.6 else kept

    def pattern_query(self):
        rng = self._rng
        terms, roll = tuple(map(self._term, self.pieces())), rng.random()
        other = self._term(self.pieces()[0])
        if roll < 0.06:
            return Or((And(terms), other))
        if roll < 0.12:
            return And((*terms, Or((other, self._term(self.pieces()[0])))))
        return And((*terms, Not(other)) if roll < 0.18 else terms)

    def _term(self, text):
        rng = self._rng
        where = rng.choice(["any"] * 9 + ["content", "symbol", "path"])
        sensitive = text != text.lower() and rng.random() < 0.7
        if rng.random() < 0.85:
            return Term(text, where, False, sensitive)
        before = rng.choice(["", "", r"\b", "^", r"\w*", ".", "(?:x|_)?"])
        after = rng.choice(["", r"\b", "$", r"\w+", r"\W", ".*", r"\s*"])
        return Term(before + re2.escape(text) + after, where, True, sensitive)

    def keyword_query(self):
        rng = self._rng
        while not (words := re.findall("[A-Za-z0-9]+", " ".join(self.pieces()))[:4]):
            pass
        if rng.random() < 0.25:
            word = words.pop(place := rng.randrange(len(words)))
            at = rng.randrange(len(word))
            words.insert(place, word[:at] + rng.choice(["o", "ol"]) + word[at + 1 :])
        return f'"{" ".join(words)}"' if rng.random() < 0.1 else " ".join(words)
