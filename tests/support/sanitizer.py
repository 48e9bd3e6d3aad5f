"""Runs pytest on a copy of the package whose kernel is built with AddressSanitizer and UBSan."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

PROJECT = Path(__file__).parents[2]
COMPILER = os.environ.get("CC", "cc")


def runtime():
    """The sanitizer's library, or None if the compiler has none."""
    asked = subprocess.run(
        [COMPILER, "-print-file-name=libasan.so"], capture_output=True, text=True
    )
    return asked.stdout.strip() if os.path.isabs(asked.stdout) else None


def run_sanitized(arguments, **how):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(
            PROJECT / "skerry", f"{folder}/skerry", ignore=shutil.ignore_patterns("*.so")
        )
        flags = [
            "-shared",
            "-fPIC",
            "-O1",
            "-g",
            f"-I{PROJECT}/shard/native",
            "-fsanitize=address,undefined",
            "-fno-sanitize-recover=all",
        ]
        sources = sorted(PROJECT.glob("*/native/**/*.c"))
        include, output = sysconfig.get_path("include"), f"{folder}/skerry/_kernel.so"
        subprocess.run([COMPILER, *flags, f"-I{include}", *sources, "-o", output], check=True)
        environment = os.environ | {
            # The C++ library comes too, or exceptions in RE2's binding cannot be intercepted.
            "LD_PRELOAD": f"{runtime()} libstdc++.so.6",
            "ASAN_OPTIONS": "detect_leaks=0:handle_sigbus=0",
            "PYTHONMALLOC": "malloc",
            "SKERRY_SANITIZED": output,
        }
        paths = f"pythonpath='{folder}' tests"
        command = [sys.executable, "-P", "-m", "pytest", "-q", "--capture=sys", "-o", paths]
        return subprocess.run([*command, *arguments], cwd=PROJECT, env=environment, **how)


if __name__ == "__main__":
    if not runtime():
        sys.exit(f"{COMPILER} has no AddressSanitizer library: use gcc")
    sys.exit(run_sanitized(sys.argv[1:]).returncode)
