"""Whether two servers answer a search alike."""

import copy
import math
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise
from typing import Any

from .dice import Json
from .server import Reply, Server

# Scores are 32-bit floats, added up in whichever order the clauses are visited.
TOLERANCE = 2e-5
# These describe the run and not its result, and `meta` is never asked for.
IGNORED = {"took", "_shards", "terminated_early", "meta"}
EVERY_HIT = 1_000
# In seconds. OpenSearch never answers a few odd queries.
PEER_PATIENCE = 5.0
# Elasticsearch gives this mistake in a request the status 500, and so does Flotilla.
DELIBERATE_500 = "aggregation_execution_exception"


class Agreement(Enum):
    SAME = "agreed"
    ROUNDING = "agreed, but for the order of scores that differ only by rounding"
    REFUSED = "were refused by both"
    PEER_FAILED = "made OpenSearch fail"


@dataclass(frozen=True)
class Difference:
    path: tuple[str | int, ...]
    ours: Any
    theirs: Any

    @property
    def kind(self) -> str:
        """What a smaller request must still show, to count as the same fault."""
        return f"{self.ours!s:.24} {self.theirs!s:.24}" if self.path == ("status",) else "answer"

    def __str__(self) -> str:
        place = ".".join(map(str, self.path))
        return f"at {place}:\n  Flotilla   {self.ours!s:.500}\n  OpenSearch {self.theirs!s:.500}"


def compare(flotilla: Server, opensearch: Server, request: Json) -> Agreement | Difference:
    ours, theirs = flotilla.search(request), opensearch.search(exact(request), PEER_PATIENCE)
    if theirs.status >= 500 and ours.status < 500:
        return Agreement.PEER_FAILED
    if ours.status != theirs.status or is_fault(ours):
        described = (f"{reply.status} {cause(reply.body)}" for reply in (ours, theirs))
        return Difference(("status",), *described)
    if theirs.status != 200:
        return Agreement.REFUSED
    if failures := ours.body["_shards"].get("failures"):
        return Difference(("_shards", "failures"), failures, None)
    difference = first_difference(ours.body, theirs.body, ())
    if difference is None:
        return Agreement.SAME
    is_order_alone = first_difference(unordered(ours.body), unordered(theirs.body), ()) is None
    if is_order_alone and rounding_reorders(flotilla, opensearch, request):
        return Agreement.ROUNDING
    return difference


def exact(part: Json) -> Json:
    """The request with a `shard_size` at which OpenSearch too counts every term."""
    part = copy.deepcopy(part)
    for name, aggregation in part.get("aggs", {}).items():
        if isinstance(aggregation, dict):
            part["aggs"][name] = aggregation = exact(aggregation)
            for kind in ("terms", "multi_terms"):
                if isinstance(aggregation.get(kind), dict):
                    aggregation[kind]["shard_size"] = 100_000
    return part


def is_fault(reply: Reply) -> bool:
    """A failure or a timeout, which is a fault whatever the other server does."""
    return reply.status >= 500 and cause(reply.body, "type") != DELIBERATE_500


def cause(body: Json, part: str = "reason") -> str:
    causes = body.get("error", {}).get("root_cause", [])
    return str(causes[0][part]) if causes else ""


def first_difference(ours: Any, theirs: Any, path: tuple[str | int, ...]) -> Difference | None:
    pairs: list[tuple[str | int, Any, Any]]
    if isinstance(ours, dict) and isinstance(theirs, dict):
        keys = [key for key in theirs | ours if key not in IGNORED]
        pairs = [(key, ours.get(key, "(absent)"), theirs.get(key, "(absent)")) for key in keys]
    elif isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        pairs = [(place, *pair) for place, pair in enumerate(zip(ours, theirs, strict=True))]
    else:
        return None if is_same(ours, theirs) else Difference(path, ours, theirs)
    differences = (first_difference(left, right, (*path, key)) for key, left, right in pairs)
    return next(filter(None, differences), None)


def is_same(ours: Any, theirs: Any) -> bool:
    if {type(ours), type(theirs)} in ({float}, {int, float}):
        # A large float is a date, which must be right to the millisecond.
        relative = TOLERANCE if abs(theirs) < 1e11 else 1e-15
        return math.isclose(ours, theirs, rel_tol=relative, abs_tol=1e-6)
    return type(ours) is type(theirs) and bool(ours == theirs)


def unordered(value: Any) -> Any:
    """Keeps only the score of each hit."""
    if isinstance(value, list):
        return [unordered(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "_id" in value:
        return None if "sort" in value else value["_score"]
    return {key: unordered(item) for key, item in value.items()}


def rounding_reorders(flotilla: Server, opensearch: Server, request: Json) -> bool:
    """Whether scores decide the order, every document has the same score on both servers, and yet
    their last bits put some two documents in a different order."""
    if "sort" in request and "_score" not in str(request["sort"]) and "aggs" not in request:
        return False
    everything: Json = {key: request[key] for key in ("query", "rescore") if key in request}
    everything |= {"size": EVERY_HIT, "_source": False}
    ours, theirs = (
        {hit["_id"]: hit["_score"] for hit in server.search(everything).body["hits"]["hits"]}
        for server in (flotilla, opensearch)
    )
    if first_difference(ours, theirs, ()):
        return False
    scores = sorted((ours[key], theirs[key]) for key in ours)
    return any((a[0] < b[0]) != (a[1] < b[1]) or a[1] > b[1] for a, b in pairwise(scores))
