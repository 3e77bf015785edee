"""A mapping and a history of writes, and the two indices that hold their outcome."""

from dataclasses import dataclass
from typing import Any, Literal

from .dice import Dice, Json
from .schema import NESTED, Field, index_definition, random_fields
from .server import Server

# Flotilla refreshes this often in a history, so that its shards have several segments.
SEGMENTS = 4


@dataclass(frozen=True)
class Write:
    action: Literal["index", "update", "delete"]
    id: int
    source: Json

    def bulk_lines(self) -> list[Json]:
        head: Json = {self.action: {"_id": str(self.id)}}
        if self.action == "update":
            return [head, {"doc": self.source, "doc_as_upsert": True}]
        return [head, self.source] if self.action == "index" else [head]


@dataclass(frozen=True)
class World:
    fields: list[Field]
    history: list[Write]

    def documents(self) -> dict[int, Json]:
        """What the history leaves, in the order of the ids."""
        live: dict[int, Json] = {}
        for write in self.history:
            before = live.pop(write.id, {})
            if write.action != "delete":
                is_partial = write.action == "update"
                live[write.id] = merged(before, write.source) if is_partial else write.source
        return dict(sorted(live.items()))

    def outcome(self) -> list[Write]:
        return [Write("index", key, source) for key, source in self.documents().items()]

    def load(self, flotilla: Server, opensearch: Server) -> None:
        """Flotilla lives through the history. OpenSearch gets only its outcome, in the order of the
        ids, since it counts deleted documents in scores and breaks ties by the order of writing."""
        flotilla.recreate_index(index_definition(self.fields, for_opensearch=False))
        stride = len(self.history) // SEGMENTS + 1
        for start in range(0, len(self.history), stride):
            flotilla.bulk(lines(self.history[start : start + stride]))
        opensearch.recreate_index(index_definition(self.fields, for_opensearch=True))
        opensearch.bulk(lines(self.outcome()))


def lines(writes: list[Write]) -> list[Json]:
    return [line for write in writes for line in write.bulk_lines()]


def merged(source: Json, change: Json) -> Json:
    def value(old: Any, new: Any) -> Any:
        return merged(old, new) if isinstance(old, dict) and isinstance(new, dict) else new

    return source | {key: value(source.get(key), new) for key, new in change.items()}


def random_world(dice: Dice) -> World:
    fields = random_fields(dice)
    count = dice.pick(12, 60, 200, 500)
    # The first document has a plain value for each field that is left to dynamic mapping.
    first = {leaf.name: leaf.value(dice) for leaf in given(fields) if leaf.is_dynamic}
    history = [Write("index", 0, first | {"note": "the ship"})]
    history += [Write("index", key, source(dice, fields, 0.8)) for key in range(1, count)]
    for _ in range(count // 3):
        key = dice.randrange(count)
        change = dice.pick(
            Write("delete", key, {}),
            Write("update", key, source(dice, fields, 0.2)),
            Write("index", key, source(dice, fields, 0.8)),
        )
        history.insert(dice.randint(1, len(history)), change)
    return World(fields, history)


def given(fields: list[Field]) -> list[Field]:
    return [leaf for leaf in fields if not leaf.is_derived]


def source(dice: Dice, fields: list[Field], density: float) -> Json:
    def values(leaf: Field) -> Any:
        if not leaf.is_single and dice.chance(0.2):
            return dice.several(0, 3, lambda: leaf.value(dice))
        return None if dice.chance(0.05) else leaf.value(dice)

    def part() -> Json:
        chosen = [leaf for leaf in fields if leaf.is_nested and dice.chance(0.8)]
        return {leaf.name.partition(".")[2]: values(leaf) for leaf in chosen}

    document: Json = {}
    for leaf in given(fields):
        if not leaf.is_nested and dice.chance(density):
            parent, _, name = leaf.name.rpartition(".")
            (document.setdefault(parent, {}) if parent else document)[name] = values(leaf)
    if dice.chance(density / 2):
        document[NESTED] = dice.several(0, 3, part)
    return document
