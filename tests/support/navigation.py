"""Three small repositories in which the same names are defined several times, and their indexes."""

import os

from skerry.net.access import Caller
from support.frontends import publish
from support.indexes import documents, generation, index
from support.repos import commit, git, git_repo, write_tree

ACME = Caller("acme", ("acme/*",))

APP = """from shop.storage import load as fetch
from shop import billing
from shop.cart import Cart


def helper():
    return 1


def main():
    cart = Cart()
    fetch(helper())
    billing.total(cart)
    return cart.total(), unload, load_all
"""
API = {
    "README.md": "# Shop\n\n## total\n",
    "logo.bin": "\0",
    os.fsdecode(b"caf\xe9.txt"): "total\n",
    "app/main.py": APP,
    "app/tools.py": "def helper(): pass\ndef load(): pass\ndef total(): pass\n",
    "app-old/tools.py": "def helper(): pass\n",
    "shop/billing.py": "def total(cart):\n    return 0\n",
    "shop/cart.py": (
        "class Basket:\n    def total(self): pass\n\n\n"
        "class Cart:\n    def total(self): pass\n\n    def _clear(self): pass\n"
    ),
    "shop/storage.py": "def load(key):\n    return key\n",
    "shop/deep/er/note.txt": "Total subtotal total_cost\n",
}
NEXT = {
    "shop/billing.py": None,
    "next/taxes.py": "def total(): pass\n",
    "shop/storage.py": "def save(): pass\n",
}
TOOLS = {
    "cmd/main.go": (
        'package main\n\nimport (\n\t"example.com/tools/disk"\n\tweb "example.com/tools/net"\n)\n\n'
        "func main() {\n\tdisk.Open()\n\tweb.Open()\n\tOpen()\n}\n"
    ),
    "cmd/open.go": "package main\n\nfunc Open() {}\n",
    "disk/disk.go": "package disk\n\nfunc Open() {}\n",
    "net/dial.go": "package net\n\nfunc Open() {}\n",
    "java/app/Main.java": (
        "package app;\n\nimport io.Writer;\n\nclass Main {\n"
        "  void run(Writer out) {\n    out.close();\n  }\n}\n"
    ),
    "java/app/Door.java": "package app;\n\nclass Door {\n  public void close() {}\n}\n",
    "java/io/Writer.java": "package io;\n\npublic class Writer {\n  public void close() {}\n}\n",
    "web/page.ts": 'import { render as draw } from "../ui/view";\n\ndraw();\n',
    "web/view.ts": "export function render() {}\n",
    "ui/view.ts": "export function render() {}\n",
    "c/sum.h": "int add_up(int a);\n",
    "c/lib/sum.c": "int add_up(int a) { return a; }\n",
    "c/main.c": '#include "sum.h"\n\nint main(void) { return add_up(1); }\n',
    "total.rb": "def total\nend\n",
}
VAULT = {"keys.py": "def total(): pass\ndef helper(): pass\n"}
_CONFIG = """
[[repo]]
name = "acme/api"
source = "api"
branches = ["main", "next"]
[[repo]]
name = "acme/tools"
source = "tools"
stars = 10
[[repo]]
name = "secret/vault"
source = "vault"
stars = 1000
"""


def index_shop(folder):
    """Returns the root of an index in which every repository is dealt over several shards."""
    api = git_repo(folder / "api", API)
    git(api, "checkout", "--quiet", "-b", "next")
    commit(api, NEXT)
    git(api, "checkout", "--quiet", "main")
    write_tree(folder / "tools", TOOLS)
    write_tree(folder / "vault", VAULT)
    index(whole := folder / "whole", toml=_CONFIG)
    return publish(folder / "dealt", documents(whole), 7, generation(whole).repositories.values())
