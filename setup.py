"""Builds the kernel. Everything else is in pyproject.toml."""

from glob import glob

from setuptools import Extension, setup

setup(
    ext_modules=[
        Extension(
            "skerry._kernel",
            sources=sorted(glob("shard/native/*.c")),
            depends=sorted(glob("shard/native/*.h")),
            extra_compile_args=["-std=gnu11", "-O3", "-Wall", "-Wextra", "-fvisibility=hidden"],
            extra_link_args=["-pthread"],
        )
    ]
)
