"""One index on one server, over HTTP."""

import itertools
import json
import os
from dataclasses import dataclass
from http.client import HTTPConnection
from urllib.parse import urlsplit

from .dice import Json

INDEX = f"differential-{os.getpid()}"
PATIENCE = 120.0


@dataclass(frozen=True)
class Reply:
    status: int
    body: Json


class Server:
    """Calls the nodes of a cluster in turn."""

    def __init__(self, urls: list[str]) -> None:
        self.nodes = itertools.cycle([HTTPConnection(urlsplit(url).netloc) for url in urls])

    def search(self, request: Json, patience: float = PATIENCE) -> Reply:
        """No answer in time is a 504."""
        try:
            return self.send("POST", "/_search", json.dumps(request), patience)
        except TimeoutError:
            return Reply(504, {})

    def recreate_index(self, definition: Json) -> None:
        self.delete_index()
        reply = self.send("PUT", "", json.dumps(definition))
        if reply.status != 200:
            raise RuntimeError(f"cannot create the index: {reply.body}")

    def delete_index(self) -> None:
        self.send("DELETE", "", "")

    def bulk(self, lines: list[Json]) -> None:
        """Writes and refreshes."""
        if not lines:
            return
        text = "".join(f"{json.dumps(line)}\n" for line in lines)
        reply = self.send("POST", "/_bulk?refresh=true&filter_path=error,items.*.error", text)
        if reply.body:
            raise RuntimeError(f"cannot write: {reply.body!s:.1000}")

    def send(self, method: str, path: str, body: str, patience: float = PATIENCE) -> Reply:
        node = next(self.nodes)
        node.request(method, f"/{INDEX}{path}", body.encode(), {"Content-Type": "application/json"})
        node.sock.settimeout(patience)
        try:
            response = node.getresponse()
            return Reply(response.status, json.loads(response.read()))
        except TimeoutError:
            node.close()
            raise
