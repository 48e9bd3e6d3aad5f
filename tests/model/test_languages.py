import pytest

from skerry.model.languages import NAMES, canonical, detect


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


def test_no_alias_hides_a_language_s_own_name():
    assert [canonical(name) for name in NAMES] == list(NAMES)
