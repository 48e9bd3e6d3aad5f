"""The files in deploy/ fit their schemas, and their commands and config give a working service."""

import shutil
import subprocess
import sys
from pathlib import Path

import kubernetes_validate
import pytest
import yaml

from support import network
from support.deployment import DEPLOY, PROGRAMS, image, kustomize


def succeed(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_the_compose_file_fits_the_compose_specification():
    schema = ("--builtin-schema", "vendor.compose-spec")
    succeed(PROGRAMS / "check-jsonschema", *schema, DEPLOY / "compose.yaml")


def test_the_manifests_fit_the_kubernetes_schemas():
    documents = kustomize("kubernetes") + kustomize("kubernetes/load-test")
    for document in documents:
        kubernetes_validate.validate(document, kubernetes_validate.utils.latest_version(), True)
    kinds = {"StatefulSet", "Deployment", "Service", "PodDisruptionBudget", "ConfigMap", "Job"}
    assert {document["kind"] for document in documents} == kinds


def test_frontends_are_probed_on_the_port_that_tls_leaves_plain():
    service = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]["frontend"]
    flags = dict(word.split("=") for word in service["command"] if "=" in word)
    assert f"http://{flags['--probes']}/readyz" in service["healthcheck"]["test"][-1]
    _, deployment, _ = yaml.safe_load_all((DEPLOY / "kubernetes/frontend.yaml").read_text())
    [container] = deployment["spec"]["template"]["spec"]["containers"]
    address = container["args"][container["args"].index("--probes") + 1]
    ports = {port["name"]: port["containerPort"] for port in container["ports"]}
    for probe in ("readinessProbe", "livenessProbe"):
        assert address.endswith(f":{ports[container[probe]['httpGet']['port']]}")


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_units(tmp_path):
    for unit in (DEPLOY / "systemd").glob("*.service"):
        # The program must exist, and here it is installed elsewhere.
        text = unit.read_text().replace("/opt/skerry/bin", str(PROGRAMS))
        (tmp_path / unit.name).write_text(text)
    said = succeed("systemd-analyze", "verify", *tmp_path.iterdir())
    assert "skerry" not in said, "an unknown key is only a warning"


def test_the_image_runs_skerry_as_a_user_other_than_root_with_git_and_ctags():
    stage, _ = image()
    assert stage["ENTRYPOINT"][-1] == "skerry"
    assert int(stage["USER"][0]) > 0
    assert {"git", "universal-ctags", stage["ENTRYPOINT"][0]} <= set(stage["RUN"])


@pytest.mark.parametrize("deployment", ["compose", "kubernetes", "one_machine", "machines"])
def test_a_deployment_s_own_commands_index_serve_and_stop(deployment, tmp_path):
    if obstacle := network.obstacle():
        pytest.skip(obstacle)
    script = Path(__file__).with_name("rehearse.py")
    succeed(*network.sandboxed(sys.executable, script, deployment, tmp_path))
