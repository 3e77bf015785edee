"""The differential test is only as good as its judge and its shrinker."""

import json
from typing import Any

import pytest

from .comparison import Agreement, Difference, compare, first_difference
from .dice import Dice, Json
from .searches import random_search
from .server import Reply, Server
from .shrinking import shrink_request, shrink_world
from .world import World, Write, random_world


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (1.0, 1.0001),
        (1, True),
        (2**60, 2**60 + 1),
        (1.7e12, 1.7e12 + 1),
        ("1", 1),
        ([1, 2], [2, 1]),
        ([1], [1, 2]),
        ({"a": None}, {}),
    ],
)
def test_a_difference_is_seen_from_both_sides(ours: Any, theirs: Any) -> None:
    assert first_difference(ours, theirs, ())
    assert first_difference(theirs, ours, ())


def test_rounding_and_timing_are_no_differences() -> None:
    assert not first_difference({"took": 1, "a": [1, 0.3]}, {"took": 9, "a": [1.0, 0.3000001]}, ())


def test_a_difference_names_its_place() -> None:
    found = first_difference({"a": [0, {"b": 1}]}, {"a": [0, {"b": 2}]}, ())
    assert found == Difference(("a", 1, "b"), 1, 2)


@pytest.mark.parametrize(
    ("status", "error", "is_refusal"),
    [
        (400, "parsing_exception", True),
        (500, "aggregation_execution_exception", True),
        (500, "exception", False),
        (504, None, False),
    ],
)
def test_failing_alike_is_no_agreement(status: int, error: str | None, is_refusal: bool) -> None:
    body: Json = {"error": {"root_cause": [{"type": error, "reason": "no"}]}} if error else {}

    class Failing(Server):
        def search(self, request: Json, patience: float = 0) -> Reply:
            return Reply(status, body)

    outcome = compare(Failing([]), Failing([]), {})
    assert outcome is Agreement.REFUSED if is_refusal else isinstance(outcome, Difference)


def test_a_seed_decides_everything() -> None:
    def draw(seed: int) -> object:
        dice = Dice(seed)
        world = random_world(dice)
        return world, [random_search(dice, world.fields) for _ in range(20)]

    assert draw(1) == draw(1) != draw(2)


def test_a_request_shrinks_to_its_culprit() -> None:
    clauses = [{"match_all": {}}, {"match": {"body": "the stormy sea"}}]
    request = {"size": 3, "query": {"bool": {"must": clauses}}}

    def still_fails(request: dict[str, Any]) -> bool:
        text = json.dumps(request)
        return "query" in request and '"match": {"body"' in text and "stormy" in text

    assert shrink_request(request, still_fails) == {"query": {"match": {"body": "stormy"}}}


def test_a_world_shrinks_to_its_culprit() -> None:
    history = [Write("index", key, {"rank": key, "title": "sea"}) for key in range(100)]
    shrunk = shrink_world(World([], history), {"sort": "rank"}, lambda it: 37 in it.documents())
    assert shrunk.history == [Write("index", 37, {"rank": 37})]
