"""docs/configuration.md lists every key with its default, and the examples in the docs load."""

import dataclasses
import re
import tomllib
import typing
from pathlib import Path

import pytest

from skerry.config import Config, load_config
from skerry.config.reading import fields_by_key

DOCS = Path(__file__).parents[2] / "docs"


def declared(section=Config, prefix=""):
    hints = typing.get_type_hints(section)
    for key, field in fields_by_key(section).items():
        hint = hints[field.name]
        inner = next(filter(dataclasses.is_dataclass, [hint, *typing.get_args(hint)]), None)
        if inner:
            yield from declared(inner, f"{prefix}{key}.")
        elif field.default is field.default_factory is dataclasses.MISSING:
            yield prefix + key, "required"
        elif field.default in (None, "", dataclasses.MISSING):
            yield prefix + key, ""
        else:
            yield (
                prefix + key,
                list(field.default) if type(field.default) is tuple else field.default,
            )


def documented():
    for line in (DOCS / "configuration.md").read_text().splitlines():
        if line.startswith("## "):
            section = line.strip("# `[]")
        elif line.startswith("| `"):
            keys, default = (cell.strip() for cell in line.split("|")[1:3])
            if default.startswith("`"):
                default = tomllib.loads(f"value = {default.strip('`')}")["value"]
            for key in re.findall(r"`(\w+)`", keys):
                yield f"{section}.{key}", default


def test_every_key_is_documented_with_its_default():
    assert dict(documented()) == dict(declared())


EXAMPLES = [
    pytest.param(example, id=page.name)
    for page in sorted(DOCS.glob("*.md"))
    for example in re.findall(r"```toml\n(.*?)```", page.read_text(), re.DOTALL)
]


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_loads(example, tmp_path):
    file = tmp_path / "skerry.toml"
    file.write_text(example)
    assert load_config(file).path == file
