"""Write the Python code for the .proto files; with --check, fail if the committed code is stale."""

import sys
import tempfile
from importlib import resources
from pathlib import Path

from grpc_tools import protoc

PROTO = Path(__file__).resolve().parent
PROJECT = PROTO.parent


def generate(sources: list[Path], out: Path) -> None:
    includes = [f"-I{PROTO}", f"-I{resources.files('grpc_tools') / '_proto'}"]
    outputs = [f"--python_out={out}", f"--pyi_out={out}"]
    if protoc.main(["protoc", *includes, *outputs, *map(str, sources)]):
        sys.exit("protoc failed")


def main(arguments: list[str]) -> None:
    sources = [Path(name).resolve() for name in arguments if name != "--check"]
    sources = sources or sorted(PROTO.rglob("*.proto"))
    if "--check" not in arguments:
        generate(sources, PROJECT)
        return
    with tempfile.TemporaryDirectory() as folder:
        generate(sources, Path(folder))
        for fresh in sorted(Path(folder).rglob("*.py*")):
            committed = PROJECT / fresh.relative_to(folder)
            if not committed.exists() or committed.read_bytes() != fresh.read_bytes():
                sys.exit(f"{committed} is stale: run `make proto`")


if __name__ == "__main__":
    main(sys.argv[1:])
