"""The few facts about languages that finding a definition needs. Others get the general rules."""

_FAMILIES = (
    ("Astro", "JavaScript", "Svelte", "TSX", "TypeScript", "Vue"),
    ("C", "C++", "Cuda", "Objective-C", "Objective-C++"),
    ("Clojure", "Gradle", "Gradle Kotlin DSL", "Groovy", "Java", "Kotlin", "Scala"),
    ("C#", "F#", "HTML+Razor", "Visual Basic .NET"),
    ("Cython", "Jupyter Notebook", "Python"),
    ("Elixir", "Erlang"),
    ("HTML+ERB", "Ruby"),
    ("Blade", "HTML+PHP", "PHP"),
    ("Lua", "Luau"),
)
_FAMILY_OF = {language: family for family in _FAMILIES for language in family}


def family(language: str) -> tuple[str, ...]:
    """The languages whose definitions a file in this one can use directly, itself included."""
    return _FAMILY_OF.get(language, (language,) if language else ())


EXPLICIT_RECEIVER = frozenset(
    {"C", "Go", "Rust", *family("Python"), *family("JavaScript"), *family("PHP")}
)
"""A method or field is never reached by its bare name, not even from its own class."""

QUALIFIED_IMPORTS = frozenset({"Go", *family("Python")})
"""Importing a module brings in the module's name, and none of the names in it."""

FOLDER_MODULES = frozenset({"Go"})
"""An import names a folder, never a file."""

COLON_QUALIFIES = frozenset({"Erlang", *family("Lua")})
"""`a:b` is a member of `a`."""

SLASH_QUALIFIES = frozenset({"Clojure"})
