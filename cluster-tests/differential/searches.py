"""Whole random search requests."""

from .aggregations import Aggregations
from .dice import Dice, Json
from .queries import EXACT, Queries
from .schema import NUMBERS, Field


def random_search(dice: Dice, fields: list[Field]) -> Json:
    queries = Queries(dice, fields)
    request: Json = {"query": queries.any(2), "size": dice.pick(3, 10, 10, 40)}
    request |= dice.options(0.15, **{"from": [1, 7]}, track_total_hits=[True, False, 5])
    request |= dice.options(0.05, post_filter=[queries.any(1)], min_score=[0.77, 2.13])
    request |= dice.options(0.9, _source=[False])
    roll = dice.random()
    if roll < 0.3:
        request["sort"] = dice.several(1, 3, lambda: sort_key(queries))
        request |= dice.options(0.2, track_scores=[True])
    elif roll < 0.35:
        request |= search_after(queries) | {"from": 0}
    elif roll < 0.4:
        request["rescore"] = rescore(queries)
    if dice.chance(0.35):
        request["aggs"] = Aggregations(dice, fields).top_level()
        request |= dice.options(0.4, size=[0], query=[{"match_all": {}}])
    # OpenSearch rescores the hits of an aggregation too.
    if "top_hits" in str(request.get("aggs")):
        request.pop("rescore", None)
    if request["size"] == 0:
        request.pop("from", None)
    # In these two cases OpenSearch loses hits, unless it has to count them all.
    scaled = (leaf.name in str(request.get("sort")) for leaf in queries.fields("scaled_float"))
    if any(scaled) or "search_after" in request:
        request.pop("track_total_hits", None)
    return request


def sort_key(queries: Queries) -> Json:
    dice = queries.dice
    order = dice.pick("asc", "desc")
    if dice.chance(0.15):
        return {"_score": order}
    if dice.chance(0.05):
        leaf = queries.field("geo_point")
        origin = {"lat": dice.uniform(-5, 5), "lon": dice.uniform(-5, 5)}
        return {"_geo_distance": {leaf.name: origin, "order": order, "unit": "km"}}
    leaf = queries.field("boolean", *EXACT)
    modes, missing = ["min", "max"], ["_first", "_last"]
    if leaf.type in NUMBERS:
        modes, missing = [*modes, "sum", "avg", "median"], [*missing, "3"]
    return {leaf.name: {"order": order, **dice.options(0.3, mode=modes, missing=missing)}}


def search_after(queries: Queries) -> Json:
    dice = queries.dice
    keys = dice.subset(queries.fields("keyword", "long", "integer", "double", "date"), 2)
    return {
        "sort": [{leaf.name: dice.pick("asc", "desc")} for leaf in keys],
        "search_after": [leaf.value(dice) for leaf in keys],
    }


def rescore(queries: Queries) -> Json:
    options = queries.dice.options(
        0.4,
        query_weight=[0.5],
        rescore_query_weight=[2],
        score_mode=["total", "multiply", "avg", "max", "min"],
    )
    window = queries.dice.pick(5, 20, 1000)
    return {"window_size": window, "query": {"rescore_query": queries.any(1), **options}}
