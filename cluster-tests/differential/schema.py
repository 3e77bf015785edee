"""Random mappings, and random values for their fields."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from .dice import Dice, Json

INTEGERS = ("long", "integer", "short", "byte")
NUMBERS = (*INTEGERS, "double", "float", "half_float", "scaled_float")
KEYWORDS = ["red", "Red", "green", "blue", "dark blue", "grey", "greyish", "Écru", "10", "9", ""]
NESTED = "parts"
# Fuzzy queries get a field to themselves. Where one expands to a word that a neighbouring clause
# also holds, Lucene merges the two and scores both with the statistics of either.
FUZZY = "nickname"

ANALYSIS = {
    "filter": {
        "synonyms": {"type": "synonym", "synonyms": ["ship, boat", "harbour => harbor"]},
        "phrases": {"type": "synonym_graph", "synonyms": ["lighthouse, light house", "isle, fog"]},
        "starts": {"type": "edge_ngram", "min_gram": 2, "max_gram": 4},
    },
    "analyzer": {
        "folded": {"tokenizer": "standard", "filter": ["lowercase", "asciifolding", "porter_stem"]},
        "stacked": {"tokenizer": "standard", "filter": ["lowercase", "synonyms"]},
        "graph": {"tokenizer": "standard", "filter": ["lowercase", "phrases"]},
        "starts": {"tokenizer": "standard", "filter": ["lowercase", "starts"]},
    },
    "normalizer": {"folded": {"type": "custom", "filter": ["lowercase", "asciifolding"]}},
}
ANALYZERS: list[Json] = [
    *({"analyzer": name} for name in ("standard", "english", "whitespace", "simple", "stop")),
    *({"analyzer": name} for name in ("english", "folded", "stacked")),
    {"analyzer": "standard", "search_analyzer": "graph"},
    {"analyzer": "starts", "search_analyzer": "standard"},
]


@dataclass(frozen=True)
class Field:
    """A leaf of the mapping, under its full dotted name."""

    name: str
    type: str
    options: Json = field(default_factory=dict)
    # Left out of Flotilla's mapping, which must arrive at `type` from the first document.
    is_dynamic: bool = False
    # A multi-field, which takes its values from its parent.
    is_derived: bool = False
    # Never holds an array, and so can serve as a weight.
    is_single: bool = False

    @property
    def is_nested(self) -> bool:
        return self.name.startswith(f"{NESTED}.")

    def value(self, dice: Dice) -> Any:
        """Drawn from a small range, so that ties and exact hits are common."""
        match self.type:
            case "text":
                return dice.words(1, dice.pick(3, 8, 8, 70))
            case "keyword":
                return dice.words(1, 2) if self.is_derived else dice.choice(KEYWORDS)
            case "boolean":
                return dice.chance(0.4)
            case "date" | "date_nanos":
                return instant(dice)
            case "ip":
                return dice.pick("10.0.0.", "10.0.1.", "2001:db8::") + str(dice.randint(1, 12))
            case "geo_point":
                return {"lat": dice.randint(-40, 40) / 7, "lon": dice.randint(-40, 40) / 7}
            case integer if integer in INTEGERS:
                return dice.randint(-10, dice.pick(10, 10, 120))
            case _:
                return dice.randint(-40, 200) / dice.pick(1, 4, 10)


def instant(dice: Dice) -> str:
    """Within the eight months around a leap day and two changes of summer time."""
    step = dice.pick(86_400_000, 3_600_000, 1)
    offset = datetime.timedelta(milliseconds=dice.randrange(0, 240 * 86_400_000, step))
    moment = datetime.datetime(2023, 10, 1) + offset
    full = moment.isoformat(timespec="milliseconds")
    return dice.pick(full[:10], f"{full}Z", f"{full[:19]}+02:00")


def random_fields(dice: Dice) -> list[Field]:
    def text(name: str) -> Field:
        options = dice.options(0.12, norms=[False], similarity=["tuned"])
        return Field(name, "text", dice.choice(ANALYZERS) | options)

    def keyword(name: str) -> Field:
        options = dice.options(0.2, normalizer=["folded"], ignore_above=[5], null_value=["none"])
        return Field(name, "keyword", options)

    def number(name: str) -> Field:
        kind = dice.choice(NUMBERS)
        options = {"scaling_factor": 100} if kind == "scaled_float" else {}
        return Field(name, kind, options | dice.options(0.15, null_value=[7]))

    return [
        text("title"),
        text("body"),
        text(FUZZY),
        Field("note", "text", is_dynamic=True),
        Field("note.keyword", "keyword", {"ignore_above": 256}, is_dynamic=True, is_derived=True),
        keyword("colour"),
        keyword("owner.team"),
        number("price"),
        number("owner.age"),
        Field("rank", "integer", is_single=True),
        Field("stock", "long", is_dynamic=dice.chance(0.5)),
        Field("sold", "boolean", is_dynamic=dice.chance(0.5)),
        Field("made", dice.pick("date", "date", "date", "date_nanos")),
        Field("seen", "date", is_dynamic=dice.chance(0.5), is_single=True),
        Field("host", "ip"),
        Field("place", "geo_point"),
        text(f"{NESTED}.label"),
        text(f"{NESTED}.{FUZZY}"),
        keyword(f"{NESTED}.finish"),
        number(f"{NESTED}.weight"),
        Field(f"{NESTED}.count", "integer", is_single=True),
    ]


def index_definition(fields: list[Field], for_opensearch: bool) -> Json:
    """OpenSearch gets one shard, and the options that make it score as Elasticsearch does."""
    bm25 = "LegacyBM25" if for_opensearch else "BM25"
    settings = {
        "number_of_shards": 1 if for_opensearch else 3,
        "number_of_replicas": 0 if for_opensearch else 1,
        "refresh_interval": -1,
        "analysis": ANALYSIS,
        "similarity": {"default": {"type": bm25}, "tuned": {"type": bm25, "k1": 0.9, "b": 0.3}},
    }
    mappings: Json = {"properties": {NESTED: {"type": "nested"}}}
    for leaf in fields:
        if leaf.is_dynamic and not for_opensearch:
            continue
        parent_name, _, name = leaf.name.rpartition(".")
        parent = mappings["properties"].setdefault(parent_name, {}) if parent_name else mappings
        definition = {"type": leaf.type, **leaf.options}
        if for_opensearch and leaf.type == "keyword":
            definition["use_similarity"] = True
        parent.setdefault("fields" if leaf.is_derived else "properties", {})[name] = definition
    return {"settings": settings, "mappings": mappings}
