"""A client that holds every request and answer against the server's OpenAPI description."""

from typing import Any

import requests
from jsonschema import Draft202012Validator


def closed(schema: Any) -> Any:
    """Forbids the keys that a schema does not name, so that a new key has to be described."""
    if isinstance(schema, list):
        return [closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    default = {"additionalProperties": False} if "properties" in schema else {}
    return default | {key: closed(value) for key, value in schema.items()}


class DescribedClient:
    def __init__(self, url: str) -> None:
        self.url = url
        self.description = requests.get(f"{url}/api/openapi.json").json()
        self.operations: dict[str, tuple[str, str]] = {
            operation["operationId"]: (method, path)
            for path, item in self.description["paths"].items()
            for method, operation in item.items()
            if method != "parameters"
        }
        self.unused = set(self.operations)

    def parameters(self, name: str, place: str) -> set[str]:
        method, path = self.operations[name]
        item = self.description["paths"][path]
        listed = item.get("parameters", []) + item[method].get("parameters", [])
        return {it["name"] for it in map(self._follow, listed) if it["in"] == place}

    def __call__(self, operation: str, body: Any = None, /, **arguments: Any) -> Any:
        """Calls an operation by its id. It must succeed as described."""
        method, path = self.operations[operation]
        described = self.description["paths"][path][method]
        in_path = {name: arguments.pop(name) for name in self.parameters(operation, "path")}
        assert set(arguments) <= self.parameters(operation, "query")
        content: dict[str, Any] = {"data": body} if isinstance(body, bytes) else {"json": body}
        if content.get("json") is not None:
            self.check(body, described["requestBody"])
        url = self.url + path.format(**in_path)
        reply = requests.request(method, url, params=arguments, **content)
        assert reply.ok, reply.text
        self.unused.discard(operation)

        response = self._follow(described["responses"][str(reply.status_code)])
        media_type = reply.headers["Content-Type"].split(";")[0]
        assert method == "head" or media_type in response["content"]
        if method == "head" or media_type != "application/json":
            return reply.content
        self.check(reply.json(), response)
        return reply.json()

    def check(self, value: Any, message: dict[str, Any]) -> None:
        schema = self._follow(message)["content"]["application/json"]["schema"]
        whole = closed(schema | {"components": self.description["components"]})
        Draft202012Validator(whole).validate(value)

    def _follow(self, part: dict[str, Any]) -> Any:
        if "$ref" not in part:
            return part
        _, _, kind, name = part["$ref"].split("/")
        return self.description["components"][kind][name]
