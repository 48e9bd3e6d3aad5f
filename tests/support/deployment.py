"""Reads the files in deploy/."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import yaml
from dockerfile_parse import DockerfileParser

DEPLOY = Path(__file__).parents[2] / "deploy"
PROGRAMS = Path(sys.executable).parent


def kustomize(folder):
    command = [PROGRAMS / "kubectl", "kustomize", DEPLOY / folder]
    return list(
        yaml.safe_load_all(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    )


def image():
    """The last stage's instructions, each with the list of its arguments, and its variables."""
    with open(DEPLOY / "Dockerfile", "rb") as file:
        parser = DockerfileParser(fileobj=file, cache_content=True)
    stage = {}
    for step in parser.structure:
        if step["instruction"] == "FROM":
            stage = {}
        value = step["value"]
        stage[step["instruction"]] = json.loads(value) if value[:1] == "[" else value.split()
    return stage, {name: value for name, value in parser.envs.items() if name != "PATH"}


def unit(name):
    """A systemd unit's command and variables."""
    lines = [line.partition("=") for line in (DEPLOY / "systemd" / name).read_text().splitlines()]
    (command,) = [shlex.split(value) for key, _, value in lines if key == "ExecStart"]
    pairs = [pair for key, _, value in lines if key == "Environment" for pair in shlex.split(value)]
    return command, dict(pair.split("=", 1) for pair in pairs)
