"""Runs what a container would, with no engine: the image's command and variables as a plain
process, on a host of its own whose name resolves only while it runs.

The hosts are network namespaces, so this needs `unshare -Urnm`, as in scripts/test-operations.
"""

import json
import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

CONFIG = Path(__file__).parents[2] / "config"
DOCKERFILE = (CONFIG / "Dockerfile").read_text()


def instructions(name: str) -> list[str]:
    return re.findall(rf"^{name} (.*)$", DOCKERFILE, re.MULTILINE)


def ip(arguments: str, prefix: Sequence[str] = ()) -> None:
    subprocess.check_call([*prefix, "ip", *arguments.split()])


@dataclass
class Container:
    host: str
    command: list[str] | None
    variables: dict[str, str]
    # The folder that stands for each mount point.
    mounts: dict[str, Path]

    def process(self, prefix: list[str]) -> subprocess.Popen[bytes]:
        def mounted(text: str) -> str:
            point = next((point for point in self.mounts if text.startswith(point)), None)
            return text.replace(point, str(self.mounts[point])) if point else text

        variables = dict(line.split("=", 1) for line in instructions("ENV")) | self.variables
        command = self.command or json.loads(instructions("CMD")[0])
        return subprocess.Popen(
            [*prefix, os.environ["FLOTILLA_BIN"], *map(mounted, command)],
            env={name: mounted(value) for name, value in variables.items()},
        )


class Network:
    """Three hosts on a bridge."""

    ADDRESSES = ("10.9.0.11", "10.9.0.12", "10.9.0.13")

    def __init__(self, folder: Path) -> None:
        self.running: dict[str, tuple[str, subprocess.Popen[bytes]]] = {}
        self._hosts = folder / "hosts"
        self._publish()
        subprocess.check_call(["mount", "--bind", self._hosts, "/etc/hosts"])
        subprocess.check_call(["mount", "--types", "tmpfs", "none", "/run"])
        ip("link add bridge0 up type bridge")
        ip("address add 10.9.0.1/24 dev bridge0")
        for number, address in enumerate(self.ADDRESSES):
            ip(f"netns add {address}")
            ip(f"link add v{number} up master bridge0 type veth peer name eth0 netns {address}")
            ip(f"address add {address}/24 dev eth0", self.inside(address))
            ip("link set eth0 up", self.inside(address))
            ip("link set lo up", self.inside(address))

    def inside(self, address: str) -> list[str]:
        return [shutil.which("nsenter") or "nsenter", f"--net=/run/netns/{address}"]

    def start(self, container: Container, address: str) -> None:
        self.running[container.host] = (address, container.process(self.inside(address)))
        self._publish()

    def stop_all(self) -> list[int]:
        processes = [process for _, process in self.running.values()]
        self.running.clear()
        self._publish()
        for process in processes:
            process.terminate()
        return [process.wait() for process in processes]

    def _publish(self) -> None:
        lines = [f"{address} {host}\n" for host, (address, _) in self.running.items()]
        self._hosts.write_text("".join(["127.0.0.1 localhost\n", *lines]))
