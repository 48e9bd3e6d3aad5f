import pytest

from skerry.model.languages import NAMES, canonical, detect, with_dialects
from support.shards import build_view, document, search


@pytest.mark.parametrize(
    ("path", "content", "language"),
    [
        ("src/a.py", "", "Python"),
        ("A.PY", "", "Python"),
        ("a.d.ts", "", "TypeScript"),
        ("a.C", "", "C++"),
        ("entry.S", "", "Unix Assembly"),
        ("view.blade.php", "", "Blade"),
        ("a/CMakeLists.txt", "", "CMake"),
        ("Dockerfile.dev", "", "Dockerfile"),
        ("Makefile.md", "", "Markdown"),
        ("a.py/notes", "", ""),
        ("a.unheard-of", "", ""),
        ("run", "#!/bin/bash -e\n", "Shell"),
        ("run", "#! /usr/bin/env -S LC_ALL=C python3.12 -u\n", "Python"),
        ("run", "#!\npython\n", ""),
        ("a.h", "#include <stdio.h>\nstruct class *new;\n/* a class of things */\n", "C"),
        ("a.h", '#ifdef __cplusplus\nextern "C" {\n#endif\n', "C"),
        ("a.h", "#include <vector>\n", "C++"),
        ("a.h", "class API Shape\n{\n", "C++"),
        ("a.h", "namespace a::b {\n", "C++"),
        ("a.h", "struct Kid : Base {\n};\n", "C++"),
        ("a.h", "enum class Colour { red };\n", "C++"),
        ("a.h", "std::string name();\n", "C++"),
        ("a.h", "  template <class T> T twice(T);\n", "C++"),
        ("a.h", "struct A {\n  virtual void run();\n};\n", "C++"),
        ("a.h", "struct A {\n  int size() const;\n};\n", "C++"),
        ("a.h", "using Id = int;\n", "C++"),
        ("a.h", '#include "shape.hpp"\n', "C++"),
        ("a.h", "#ifdef __cplusplus\nnamespace a { class B; }\n#endif\n", "C++"),
        ("a.h", '/* As std::sort.\nclass Sorter {\n*/\nchar *s = "a::b"; // A::b\n', "C"),
        ("a.h", "struct a {\n  unsigned b : 1;\n};\n[[gnu::pure]] int f(void);\n", "C"),
        ("a.h", "int f(int a);\n" * 9 + "#ifdef __cplusplus\nclass A;\n#endif\n", "C"),
        ("a.h", "typedef NS_ENUM(int, Colour) { Red };\n", "Objective-C"),
        ("a.h", "@interface Shape : NSObject\n", "Objective-C"),
        ("a.m", "function y = twice(x)\n", "MATLAB"),
        ("a.m", '#import "a.h"\n', "Objective-C"),
        ("a.pl", "parent(X) :- child(X).\n", "Prolog"),
        ("a.pl", "use strict;\nprint ':-';\n", "Perl"),
        ("de.ts", '<?xml version="1.0"?>\n', "XML"),
    ],
)
def test_a_file_s_language(path, content, language):
    assert detect(path.encode(), content.encode()) == language


@pytest.mark.parametrize(
    ("word", "language"),
    [
        ("PYTHON", "Python"),
        ("py", "Python"),
        ("golang", "Go"),
        ("cpp", "C++"),
        ("c", "C"),
        ("bash", "Shell"),
        ("emacs_lisp", "Emacs Lisp"),
        ("pyhton", None),
        ("", None),
        ("\udcff", None),
    ],
)
def test_names_aliases_and_extensions_name_a_language(word, language):
    assert canonical(word) == language


def test_dialects_are_known_languages():
    assert {dialect for name in NAMES for dialect in with_dialects(name)} == set(NAMES)


def test_a_filter_takes_in_a_language_s_dialects(tmp_path):
    paths = ["a.ts", "b.tsx", "c.kt", "build.gradle.kts", "d.js"]
    files = [document(path, "x", language=detect(path.encode(), b"")) for path in paths]
    view = build_view(tmp_path, files, 2)
    assert sorted(search(view, "lang:typescript").paths) == ["a.ts", "b.tsx"]
    assert sorted(search(view, "-lang:ts -lang:kotlin").paths) == ["d.js"]
    assert search(view, "lang:tsx").paths == ["b.tsx"]


def test_no_alias_hides_a_language_s_own_name():
    assert [canonical(name) for name in NAMES] == list(NAMES)
