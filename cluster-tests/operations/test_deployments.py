"""The files in config/ that start nodes."""

import os
import re
import shlex
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import kubernetes_validate
import pytest
import yaml
from containers import CONFIG, Container, Network, instructions

PASSWORD = "correct horse"
KUBERNETES = (CONFIG / "kubernetes.yaml").read_text()


@pytest.fixture(scope="module")
def hosts(tmp_path_factory: pytest.TempPathFactory) -> Network:
    if "OWN_NETWORK" not in os.environ:
        pytest.skip("needs a network namespace of its own")
    return Network(tmp_path_factory.mktemp("network"))


@pytest.fixture
def network(hosts: Network) -> Iterator[Network]:
    yield hosts
    hosts.stop_all()


def wait_until(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)


def succeeds(*command: str) -> bool:
    return subprocess.run(command, stdout=subprocess.DEVNULL).returncode == 0


def check_cluster(network: Network, nodes: list[Container], security: Path, name: str) -> None:
    """The nodes start one by one, and later all come back on each other's addresses.

    `name` is one that clients know them by.
    """

    def ask(address: str, path: str, *more: str) -> bytes:
        trust = ["--cacert", str(security / "ca.pem"), "--resolve", f"{name}:9200:{address}"]
        url = f"https://{name}:9200{path}"
        return subprocess.check_output(
            ["curl", "-sSf", "-u", f"admin:{PASSWORD}", *trust, url, *more]
        )

    def until_probed(address: str, path: str) -> None:
        wait_until(lambda: succeeds("curl", "-sfk", f"https://{address}:9200{path}"))

    first, second, third = network.ADDRESSES
    for addresses, number in [([first, second, third], b"1"), ([second, third, first], b"2")]:
        for node, address in zip(nodes, addresses, strict=True):
            network.start(node, address)
            until_probed(address, "/_health/live")
        for address in addresses:
            until_probed(address, "/_health/ready")
        health_check = instructions("HEALTHCHECK")[0].split(" CMD ")[1]
        assert succeeds(*network.inside(first), "sh", "-c", health_check)
        ask(first, "/books/_doc?refresh", "--json", "{}")
        ask(second, "/_cluster/health?wait_for_status=green&wait_for_nodes=3&timeout=2m")
        assert ask(third, "/_cat/count/books?h=count").strip() == number
        assert ask(third, "/_cat/nodes?h=ip&s=name").decode().split() == addresses
        assert network.stop_all() == [0, 0, 0]


def test_compose_makes_a_secured_cluster(network: Network, tmp_path: Path) -> None:
    text = (CONFIG / "compose.yaml").read_text()
    services = yaml.safe_load(re.sub(r"\$\{FLOTILLA_ADMIN_PASSWORD.*\}", PASSWORD, text))[
        "services"
    ]

    def container(name: str) -> Container:
        service = services[name]
        volumes = (volume.split(":")[:2] for volume in service["volumes"])
        mounts = {point: tmp_path / volume for volume, point in volumes}
        return Container(name, service["command"], service["environment"], mounts)

    for _each_up in range(2):
        assert container("secure").process([]).wait() == 0
    check_cluster(network, [container(name) for name in "abc"], tmp_path / "security", "localhost")


def test_the_kubernetes_objects_fit_their_schemas() -> None:
    for resource in yaml.safe_load_all(KUBERNETES):
        kubernetes_validate.validate(resource, kubernetes_validate.latest_version(), strict=True)


def test_the_stateful_set_makes_a_secured_cluster(network: Network, tmp_path: Path) -> None:
    [set_up] = re.findall(r"^# +flotilla (secure .*)$", KUBERNETES, re.MULTILINE)
    command = [os.environ["FLOTILLA_BIN"], *shlex.split(set_up)]
    subprocess.check_call(command, cwd=tmp_path, env={"FLOTILLA_ADMIN_PASSWORD": PASSWORD})
    secret = tmp_path / "secret"
    secret.mkdir()
    for file in re.findall(r"--from-file (\S+)", KUBERNETES):
        (secret / Path(file).name).symlink_to(tmp_path / file)

    stateful_set: Any = list(yaml.safe_load_all(KUBERNETES))[-1]["spec"]
    [described] = stateful_set["template"]["spec"]["containers"]

    def pod(name: str) -> Container:
        # The one variable without a value is the pod's name.
        variables = {it["name"]: it.get("value", name) for it in described["env"]}
        folders = {"data": tmp_path / name, "security": secret}
        mounts = {
            it["mountPath"]: folders[it["name"]]
            for it in described["volumeMounts"]
            if it["name"] in folders
        }
        return Container(f"{name}.{stateful_set['serviceName']}", None, variables, mounts)

    pods = [pod(f"flotilla-{number}") for number in range(stateful_set["replicas"])]
    check_cluster(network, pods, secret, "flotilla")
