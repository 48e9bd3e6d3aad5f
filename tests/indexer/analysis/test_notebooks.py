"""A notebook is indexed as its cells, and its hits say so through every route."""

import json
import subprocess
import sys
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest

from skerry.client import Client
from skerry.config.files import FileSettings
from skerry.indexer.sources.hosts.links import links
from skerry.model.notebooks import Cells, link_to_notebook
from support.analysis import analyse, symbols_of
from support.cluster import serving
from support.indexes import found, index
from support.repos import write_tree

PLOT = {"output_type": "display_data", "data": {"image/png": "iVBORplot" * 300_000}}
LINK = "https://code.example/blob/{commit}/{path}"


def notebook(*cells, language="python"):
    return json.dumps({"cells": cells, "metadata": {"kernelspec": {"language": language}}})


def cell(source, kind="code", outputs=()):
    return {"cell_type": kind, "source": source.splitlines(keepends=True), "outputs": outputs}


ANALYSIS = notebook(
    cell("# Rows\ndef prose(): pass", "markdown"),
    cell(""),
    cell('%matplotlib inline\nrows = read_csv("rows.csv")\n', outputs=[PLOT]),
    cell("%%bash\nfolder=/tmp"),
    cell("def tidy(rows):\n    return rows"),
)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebooks")
    write_tree(folder / "lab", {"analysis.ipynb": ANALYSIS, "load.py": "read_csv(path)\n"})
    toml = f'[[repo]]\nname = "lab"\nsource = "lab"\nlinkTemplate = "{LINK}?plain=1#L{{line}}"\n'
    index(folder / "index", toml=toml)
    return folder / "index"


def test_pasted_code_is_found_despite_a_large_plot_and_outputs_are_not(root):
    assert found(root, r"read_csv\(\"rows\.csv\"\)") == ["lab/analysis.ipynb"]
    assert found(root, "iVBORplot or cell_type") == []


@pytest.mark.parametrize("extractor", ["auto", "tree-sitter"])
def test_only_code_in_the_kernels_language_has_symbols(extractor):
    settings = FileSettings(symbols=extractor)
    assert symbols_of(analyse("a.ipynb", ANALYSIS, settings)) == {"rows:variable", "tidy:function"}
    in_rust = notebook(cell("pub fn tidy() {}"), language="rust")
    assert symbols_of(analyse("a.ipynb", in_rust, settings)) == {"tidy:function"}


def test_a_hit_names_its_cell_and_links_to_the_notebook_over_grpc_and_http(root):
    with serving(root) as server, Client(server.grpc) as client:
        hits = {hit.path: hit for hit in client.search("read_csv")}
        with urlopen(f"{server.http}/api/v1/search?{urlencode({'q': 'sym:tidy'})}") as reply:
            file = json.loads(reply.readline())
    assert [(line.cell, line.cell_line) for line in hits["analysis.ipynb"].lines] == [(3, 2)]
    assert [(line.cell, line.cell_line) for line in hits["load.py"].lines] == [(0, 0)]
    assert hits["analysis.ipynb"].message.link_template == file["link_template"] == LINK
    assert hits["load.py"].message.link_template.endswith("#L{line}")
    assert [(line["cell"], line["cell_line"]) for line in file["lines"]] == [(5, 1)]


def test_the_command_line_names_the_cell(root):
    command = [sys.executable, "-m", "skerry", "search", "--index", root, "sym:tidy"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed == "lab/analysis.ipynb:11:[cell 5] def tidy(rows):\n"


def test_a_line_that_looks_like_a_mark_starts_no_cell():
    text = analyse("a.ipynb", notebook(cell("a\n# %% [9]\nb"), cell("c"))).content
    places = [Cells(text).place(line) for line in range(1, 7)]
    assert places == [(1, 0), (1, 1), (1, 2), (1, 3), (2, 0), (2, 1)]


def test_format_3_is_read_too():
    old = {"worksheets": [{"cells": [{"cell_type": "code", "input": ["x = 1"]}]}]}
    assert analyse("a.ipynb", json.dumps(old)).content == b"# %% [1]\nx = 1\n"


@pytest.mark.parametrize("text", ["<<<<<<< HEAD\n{}\n", "[]", '{"cells": [1]}', '{"cells": 1}'])
def test_what_is_no_notebook_is_indexed_as_it_stands(text):
    assert analyse("a.ipynb", text).content == text.encode()


@pytest.mark.parametrize("host", ["github", "gitlab", "gitea", "bitbucket"])
def test_every_hosts_link_asks_for_neither_a_line_nor_the_source(host):
    _, template = links(host, "https://code.example", "acme/lab")
    assert link_to_notebook(template).endswith("/{commit}/{path}")
