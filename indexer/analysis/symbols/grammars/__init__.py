"""Where each language keeps its definitions."""

from skerry.indexer.analysis.symbols.grammars import c_family, compiled, javascript, scripting

GRAMMARS = {
    "C": c_family.C,
    "C#": compiled.C_SHARP,
    "C++": c_family.CPP,
    "Go": compiled.GO,
    "Java": compiled.JAVA,
    "JavaScript": javascript.JAVASCRIPT,
    "PHP": scripting.PHP,
    "Python": scripting.PYTHON,
    "Ruby": scripting.RUBY,
    "Rust": compiled.RUST,
    "TSX": javascript.TSX,
    "TypeScript": javascript.TYPESCRIPT,
}
