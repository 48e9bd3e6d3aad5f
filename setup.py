"""Builds the kernel. Everything else is in pyproject.toml."""

from glob import glob

from setuptools import Extension, setup


def kernel_files(suffix: str) -> list[str]:
    patterns = (f"{part}/native/**/*.{suffix}" for part in ("shard", "indexer"))
    return sorted(path for pattern in patterns for path in glob(pattern, recursive=True))


setup(
    ext_modules=[
        Extension(
            "skerry._kernel",
            sources=kernel_files("c"),
            depends=kernel_files("h"),
            include_dirs=["shard/native"],
            extra_compile_args=["-std=gnu11", "-O3", "-Wall", "-Wextra", "-fvisibility=hidden"],
            extra_link_args=["-pthread"],
        )
    ]
)
