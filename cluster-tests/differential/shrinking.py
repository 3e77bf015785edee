"""Cuts a request and a world down to the little that still shows a difference."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from .dice import Json
from .world import World

T = TypeVar("T")

# A try at a smaller world rebuilds both indices, so it gets few.
REQUEST_TRIES = 400
WORLD_TRIES = 40


def shrink_request(request: Json, still_fails: Callable[[Json], bool]) -> Json:
    return shrink(request, smaller_json, still_fails, REQUEST_TRIES)


def shrink_world(world: World, request: Json, still_fails: Callable[[World], bool]) -> World:
    text = json.dumps(request)
    return shrink(world, lambda world: smaller_worlds(world, text), still_fails, WORLD_TRIES)


def shrink(
    value: T, smaller: Callable[[T], Iterator[T]], still_fails: Callable[[T], bool], tries: int
) -> T:
    candidates = smaller(value)
    for _ in range(tries):
        if (candidate := next(candidates, None)) is None:
            break
        if still_fails(candidate):
            value, candidates = candidate, smaller(candidate)
    return value


def smaller_json(value: Any) -> Iterator[Any]:
    """The value without one part, or with one part in the place of the whole. Most of these are
    no valid requests; the server's refusal weeds those out. `fields` stays: its default is all."""
    if isinstance(value, dict):
        yield from (
            {k: v for k, v in value.items() if k != key} for key in value if key != "fields"
        )
        if len(value) == 1:
            yield from (part for part in parts(value, 4) if len(part) == 1)
        for key, item in value.items():
            yield from (value | {key: smaller} for smaller in smaller_json(item))
    elif isinstance(value, list):
        yield from without_each(value) if len(value) > 1 else ()
        for at, item in enumerate(value):
            yield from ([*value[:at], less, *value[at + 1 :]] for less in smaller_json(item))
    elif isinstance(value, str) and " " in value:
        yield from (" ".join(words) for words in without_each(value.split(" ")))


def parts(value: Any, depth: int) -> Iterator[Json]:
    if depth and isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            if isinstance(item, dict):
                yield item
            yield from parts(item, depth - 1)


def without_each(items: list[T]) -> Iterator[list[T]]:
    return (items[:at] + items[at + 1 :] for at in range(len(items)))


def smaller_worlds(world: World, request: str) -> Iterator[World]:
    def is_used(name: str) -> bool:
        return name.partition(".")[0] in request

    fields = [replace(leaf, is_dynamic=False) for leaf in world.fields if is_used(leaf.name)]
    history = [
        replace(write, source={key: value for key, value in write.source.items() if is_used(key)})
        for write in world.history
    ]
    lean = World(fields, history)
    plain = World(fields, lean.outcome())
    yield from (simpler for simpler in (plain, lean) if simpler != world and world != plain)
    count = len(world.history)
    for stride in sorted({count // 2, count // 4, count // 8, 1} - {0}, reverse=True):
        for start in range(0, count, stride):
            yield World(world.fields, world.history[:start] + world.history[start + stride :])
