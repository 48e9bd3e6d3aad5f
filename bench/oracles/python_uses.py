"""A sample of the uses of names in Python sources, resolved by Jedi. See __init__.py."""

import ast
import random
import sys
import sysconfig
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any


def names_in(path: Path) -> Iterator[tuple[Path, int, int, str]]:
    """Each name or attribute that the file reads, with its line and its column in bytes."""
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError:
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
            name = node.id if isinstance(node, ast.Name) else node.attr
            assert node.end_lineno and node.end_col_offset
            yield path, node.end_lineno, node.end_col_offset - len(name.encode()), name


def counts(definition: Any, root: Path) -> bool:
    """Whether one of Jedi's definitions is in the repository, and is neither local nor a module."""
    path = definition.module_path
    if not path or not path.is_relative_to(root) or definition.type in ("module", "param"):
        return False
    if definition.line is None:
        return False  # set by Python itself, like `__file__`
    if definition.get_line_code().lstrip().startswith(("import ", "from ")):
        return False  # an import that Jedi could not follow
    is_attribute = definition.get_line_code()[: definition.column].endswith(".")
    return is_attribute or definition.parent().type in ("module", "class")


def main(root: Path, wanted: int) -> None:
    jedi = import_module("jedi")  # no dependency of the project, so the type checker may lack it
    # Installed packages are left out, so that they cannot stand in for the repository's own.
    search_path = [str(root / "src"), str(root), sysconfig.get_path("stdlib")]
    project = jedi.Project(root, sys_path=search_path)
    environment = jedi.InterpreterEnvironment()
    uses = [use for path in sorted(root.rglob("*.py")) for use in names_in(path)]
    random.Random(0).shuffle(uses)
    while uses and wanted:
        path, line, column, name = uses.pop()
        characters = len(path.read_bytes().splitlines()[line - 1][:column].decode())
        script = jedi.Script(path=path, project=project, environment=environment)
        definitions = script.goto(line, characters, follow_imports=True)
        if definitions and all(counts(each, root) for each in definitions):
            files = sorted({each.module_path.relative_to(root) for each in definitions})
            print(path.relative_to(root), line, column, name, *files, sep="\t")
            wanted -= 1


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
