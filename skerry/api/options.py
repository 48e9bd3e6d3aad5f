"""Search options, read from the one place that declares them: options.proto.

Flags, query strings, skerry.toml and Python keywords all become a `SearchOptions` message here,
so they accept the same values and give the same errors.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from google.protobuf.descriptor import FieldDescriptor

from skerry.errors import ConfigError, RequestError, suggestion
from skerry.v1.options_pb2 import About, SearchOptions, about

Scalar: TypeAlias = str | int | float | bool

# The defaults that depend on `all`, which options.proto can only state in words.
DEFAULT_TIMEOUT_MS = 20_000
DEFAULT_MAX_LINES = 10

_USUAL_PROFILES = {"keyword": "text", "question": "question"}
_UINT32_MAX = 2**32 - 1
_KINDS: dict[int, type[Scalar]] = {
    FieldDescriptor.TYPE_BOOL: bool,
    FieldDescriptor.TYPE_DOUBLE: float,
    FieldDescriptor.TYPE_STRING: str,
    FieldDescriptor.TYPE_UINT32: int,
}
# The empty word is for `?explain` in a URL.
_BOOLEANS = dict.fromkeys(("", "true", "1", "yes", "on"), True)
_BOOLEANS |= dict.fromkeys(("false", "0", "no", "off"), False)


def camel_case(name: str) -> str:
    """`flush_wall_time_ms` as `flushWallTimeMS`."""
    first, *others = name.split("_")
    return first + "".join("MS" if word == "ms" else word.capitalize() for word in others)


def fold_name(name: str) -> str:
    """A name in the form that its snake_case, camelCase and kebab-case spellings share."""
    return name.replace("_", "").replace("-", "").lower()


@dataclass(frozen=True, slots=True)
class Option:
    """One search option: a field of SearchOptions, with what its `about` declares."""

    name: str
    """The field's name, which is also the HTTP parameter and the Python keyword."""
    kind: type[Scalar]
    repeated: bool
    help: str
    preset: str
    """The default as it would be typed; empty if there is none or the help explains it."""
    choices: tuple[str, ...]
    minimum: float
    maximum: float

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def key(self) -> str:
        """The name in skerry.toml."""
        return camel_case(self.name)

    @property
    def accepts(self) -> str:
        """The values that it takes, in words."""
        if self.choices:
            return f"{', '.join(self.choices[:-1])} or {self.choices[-1]}"
        if self.kind is bool:
            return "true or false"
        if self.kind is str:
            return "text"
        number = "a whole number" if self.kind is int else "a number"
        return f"{number} from {self.minimum:.0f} to {self.maximum:.0f}"

    def refusal(self, value: object) -> RequestError:
        hint = suggestion(value, self.choices) if isinstance(value, str) else ""
        return RequestError(f"{self.name} must be {self.accepts}, not {value!r:.80}{hint}")

    def check(self, value: object) -> None:
        """Raises RequestError if the value is outside the option's choices or range."""
        if isinstance(value, str):
            if self.choices and value not in self.choices:
                raise self.refusal(value)
        elif isinstance(value, int | float) and not self.minimum <= value <= self.maximum:
            raise self.refusal(value)

    def parse(self, text: str) -> Scalar:
        """Typed text as a value of the option's type. `check` tests its range."""
        try:
            return _BOOLEANS[text.lower()] if self.kind is bool else self.kind(text)
        except (KeyError, ValueError):
            raise self.refusal(text) from None


def _declared(field: Any) -> Option:
    declared: About = field.GetOptions().Extensions[about]
    maximum = declared.max if declared.HasField("max") else _UINT32_MAX
    kind = _KINDS[field.type]
    choices = tuple(declared.choices)
    return Option(
        field.name,
        kind,
        field.is_repeated,
        declared.help,
        declared.preset,
        choices,
        declared.min,
        maximum,
    )


OPTIONS: Mapping[str, Option] = {
    field.name: _declared(field) for field in SearchOptions.DESCRIPTOR.fields
}
"""By name, in the order of options.proto."""


_BY_FOLDED_NAME = {fold_name(name): option for name, option in OPTIONS.items()}


def find(name: str) -> Option | None:
    """The option with this name, in snake_case, camelCase or kebab-case."""
    return OPTIONS.get(name) or _BY_FOLDED_NAME.get(fold_name(name))


def _require(name: str, known: Iterable[str]) -> Option:
    if option := find(name):
        return option
    names = list(known)
    hint = suggestion(name, names)
    raise RequestError(f"unknown option {name!r:.80}{hint} (the options are {', '.join(names)})")


def _assign(options: SearchOptions, option: Option, value: object) -> None:
    """Checks a value and sets it, or appends it if the option is repeated."""
    if option.kind is str and not option.repeated and not option.choices:
        # `rankingRules = ["words", "typo"]` and `numTypos = 1` stand for their text.
        parts = value if isinstance(value, list | tuple) else [value]
        if all(type(part) in (str, int) for part in parts):
            value = ",".join(map(str, parts))
    values = value if option.repeated and isinstance(value, list | tuple) else [value]
    for one in values:
        int_for_float = type(one) is int and option.kind is float
        if type(one) is not option.kind and not int_for_float:
            raise option.refusal(one)
        option.check(one)
        try:
            if option.repeated:
                getattr(options, option.name).append(one)
            else:
                setattr(options, option.name, one)
        except ValueError:
            raise RequestError(f"{option.name} is not valid UTF-8: {one!r:.80}") from None


def from_text(pairs: Iterable[tuple[str, str]]) -> SearchOptions:
    """Options from names and typed text, as in a query string. Raises RequestError."""
    options = SearchOptions()
    for name, text in pairs:
        option = _require(name, OPTIONS)
        _assign(options, option, option.parse(text))
    return options


def from_values(values: Mapping[str, object]) -> SearchOptions:
    """Options from Python or JSON values; None leaves one unset. Raises RequestError."""
    options = SearchOptions()
    for name, value in values.items():
        option = _require(name, OPTIONS)
        if value is not None:
            _assign(options, option, value)
    return options


def from_table(table: Mapping[str, object]) -> SearchOptions:
    """Options from a table of skerry.toml. Raises ConfigError."""
    keys: dict[str, str] = {}
    try:
        for key in table:
            option = _require(key, (option.key for option in OPTIONS.values()))
            if (earlier := keys.setdefault(option.name, key)) != key:
                raise ConfigError(f"{earlier} and {key} are the same option; keep one")
        return from_values(table)
    except RequestError as error:
        raise ConfigError(str(error)) from None


_PRESETS = from_text((name, option.preset) for name, option in OPTIONS.items() if option.preset)


def with_presets(given: SearchOptions) -> SearchOptions:
    """A copy in which unset options have the defaults that options.proto declares."""
    options = SearchOptions()
    options.CopyFrom(_PRESETS)
    options.MergeFrom(given)
    return options


def merge(defaults: SearchOptions, given: SearchOptions) -> SearchOptions:
    """A request's options over the configured ones.

    Lists add to the configured lists, and `displayed_attributes` can only narrow the configured.
    """
    options = SearchOptions()
    options.CopyFrom(defaults)
    options.MergeFrom(given)
    if given.HasField("limit"):
        options.all = given.all
    if given.all and not given.HasField("max_lines"):
        options.max_lines = 0
    if given.HasField("displayed_attributes") and defaults.HasField("displayed_attributes"):
        options.displayed_attributes = _narrowed(
            defaults.displayed_attributes, given.displayed_attributes
        )
    return options


def profile_of(options: SearchOptions) -> str:
    """The ranking profile that the options name, or else the usual one for their mode.

    Mode auto has no usual one: each of its readings has its own.
    """
    if options.mode == "auto":
        return options.profile
    return options.profile or _USUAL_PROFILES.get(options.mode, "code")


def resolve(defaults: SearchOptions, given: SearchOptions) -> SearchOptions:
    """Check a request's options, merge them, and fill in every default. Raises RequestError.

    With `all`, `limit` is to be ignored. A `timeout_ms` or `max_lines` of 0 means no limit.
    """
    for field, value in given.ListFields():
        OPTIONS[field.name].check(value)
    options = with_presets(merge(defaults, given))
    options.profile = profile_of(options)
    if not options.HasField("timeout_ms"):
        options.timeout_ms = 0 if options.all else DEFAULT_TIMEOUT_MS
    if not options.HasField("max_lines"):
        options.max_lines = 0 if options.all else DEFAULT_MAX_LINES
    return options


def _narrowed(allowed: str, asked: str) -> str:
    """The attributes that are in both comma-separated lists, where `*` stands for all."""
    allowed_names, asked_names = (
        [name.strip() for name in names.split(",")] for names in (allowed, asked)
    )
    if "*" in allowed_names:
        return asked
    if "*" in asked_names:
        return allowed
    return ",".join(name for name in asked_names if name in allowed_names)
