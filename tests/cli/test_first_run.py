"""The two ways in for a new user: the demo, and an installed wheel."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from skerry.cli import demo
from support.manual import PROJECT
from support.orphans import adopting_orphans
from support.repos import write_tree
from support.sample import FILES


def test_the_demo_searches_a_cluster_and_leaves_no_process(tmp_path):
    write_tree(tmp_path / "my code", FILES["api"])
    environment = {**os.environ, "SRC": "my code", "Q": "neddle", "SKERRY_CONFIG": "absent.toml"}
    with adopting_orphans() as orphans:
        command = [sys.executable, "-m", "skerry.cli.demo"]
        printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert "--servers 2" in printed
    assert printed.index("my code/src/a.py:3:def needle():") < printed.index("my code/src/user.py")
    assert "skerry serve --index .demo/index\n" in printed
    assert orphans == []


def test_the_demo_takes_the_standard_library_without_installed_packages(tmp_path, monkeypatch):
    library = {"os.py": "", "json/__init__.py": "", "site-packages/six.py": "", "test/a.py": ""}
    write_tree(tmp_path / "lib", library)
    write_tree(tmp_path / "unpacked", {"setup.py": "", ".venv/a.py": ""})
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(tmp_path / "lib"))
    monkeypatch.chdir(tmp_path / "unpacked")
    copies = [Path(source) for source in demo.code_at_hand()]
    found = [sorted(str(path.relative_to(copy)) for path in copy.rglob("*.py")) for copy in copies]
    assert found == [["json/__init__.py", "os.py"], ["setup.py"]]


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_a_wheel_indexes_and_searches_outside_the_checkout(tmp_path):
    def run(*command, cwd=tmp_path):
        environment = {
            k: v for k, v in os.environ.items() if not k.startswith(("SKERRY_", "PYTHONP"))
        } | {"SKERRY_CHECK_BOUNDS": "1"}
        ran = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    # A copy, because setuptools leaves a build folder behind, and would reuse a stale one.
    left_out = shutil.ignore_patterns(".*", "__pycache__", "*.so", "*.egg-info", "build", "tests")
    source = shutil.copytree(PROJECT, tmp_path / "source", symlinks=True, ignore=left_out)
    build = f"from setuptools.build_meta import build_wheel; build_wheel({str(tmp_path)!r})"
    # Optimising the kernel would take most of this test's time, and the last -O wins.
    compiler = write_tree(tmp_path, {"cc": '#!/bin/sh\nexec cc "$@" -O0 -g0\n'}) / "cc"
    compiler.chmod(0o755)
    run("env", f"CC={compiler}", sys.executable, "-c", build, cwd=source)
    [wheel] = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        shipped = set(archive.namelist())
    assert {name.split("/")[0] for name in shipped if ".dist-info/" not in name} == {"skerry"}
    needed = [*source.glob("proto/**/*.proto"), *source.glob("frontend/web/**/*.*")]
    names = {f"skerry/{path.relative_to(source)}" for path in needed if path.suffix != ".md"}
    assert {*names, "skerry/py.typed"} - shipped == set()
    shutil.rmtree(source)

    home = tmp_path / "home"
    venv.create(home, symlinks=True)
    quickly = ["--no-deps", "--no-index", "--no-compile", "--disable-pip-version-check"]
    run(sys.executable, "-m", "pip", "--python", home / "bin/python", "install", *quickly, wheel)
    # Borrows the dependencies. Python does not follow that folder's link to the checkout.
    [packages] = home.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))

    write_tree(tmp_path / "api", FILES["api"])
    run(home / "bin/skerry", "index", "--index", "index", "--workers", "1", "api")
    printed = run(home / "bin/skerry", "search", "--index", "index", "needle")
    assert printed.startswith("api/src/a.py:3:def needle():\n")
