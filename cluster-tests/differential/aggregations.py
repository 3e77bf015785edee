"""Random aggregations: one method a kind. Those whose answers are estimates are left out."""

from collections.abc import Callable

from .dice import Json
from .queries import DATES, EXACT, ZONES, Queries, Scope
from .schema import INTEGERS, NESTED, NUMBERS

NUMERIC_METRICS = ["min", "max", "sum", "avg", "stats", "extended_stats"]


class Aggregations(Scope):
    def several(self, depth: int) -> Json:
        return {name: self.any(depth) for name in self.dice.pick("a", "a", "ab")}

    def any(self, depth: int) -> Json:
        if depth == 0 or self.dice.chance(0.25):
            return self.dice.pick(self.metric, self.metric, self.count, self.weighted_avg)()
        kinds: list[Callable[[], Json]] = [self.terms] * 3 + [self.histogram, self.range]
        kinds += [self.filter, self.filters, self.missing, self.multi_terms, self.rare_terms]
        if not self.is_nested:
            kinds += [self.date_histogram] * 2 + [self.date_range, self.nested]
        buckets = self.dice.choice(kinds)()
        if "aggs" not in buckets and self.dice.chance(0.5):
            is_plain = self.is_nested or self.dice.chance(0.85)
            buckets["aggs"] = self.several(depth - 1) if is_plain else {"top": self.top_hits()}
        return buckets

    def top_level(self) -> Json:
        """With the kinds that cannot stand under another."""
        roll = self.dice.random()
        if roll < 0.08:
            return {"a": self.composite()}
        if roll < 0.12:
            return {"a": {"global": {}, "aggs": self.several(1)}}
        return self.pipelines() if roll < 0.22 else self.several(2)

    def query(self) -> Json:
        return Queries(self.dice, self.all_fields, self.is_nested).any(1)

    def metric(self) -> Json:
        kind = self.dice.choice(NUMERIC_METRICS)
        leaf = self.field(*NUMBERS, *(DATES if kind in ("min", "max") else ()))
        missing = self.dice.options(0.15, missing=[leaf.value(self.dice)])
        return {kind: {"field": leaf.name, **missing}}

    def count(self) -> Json:
        kind = self.dice.pick("value_count", "cardinality")
        return {kind: {"field": self.field("boolean", *EXACT).name}}

    def weighted_avg(self) -> Json:
        value, weight = self.field(*NUMBERS).name, self.single_number().name
        return {"weighted_avg": {"value": {"field": value}, "weight": {"field": weight}}}

    def top_hits(self) -> Json:
        order = {self.field("keyword", "long").name: self.dice.pick("asc", "desc")}
        options = self.dice.options(0.5, sort=[[order]], size=[1, 2])
        return {"top_hits": {"_source": False, **options}}

    def terms(self) -> Json:
        dice = self.dice
        leaf = self.field(*dice.pick(("keyword",), ("boolean", *EXACT)))
        orders = [{"_key": "asc"}, {"_key": "desc"}, {"_count": "asc"}, {"m": "desc"}, {"m": "asc"}]
        options = dice.options(0.4, size=[1, 3, 50], order=orders)
        options |= dice.options(0.12, min_doc_count=[2, 5], missing=[leaf.value(dice)])
        if leaf.type == "keyword":
            options |= dice.options(0.1, include=["gr.*", ["red", "blue"]], exclude=[["green"]])
        aggregation: Json = {"terms": {"field": leaf.name, **options}}
        if "m" in options.get("order", {}):
            metric = {"field": self.field(*NUMBERS).name}
            aggregation["aggs"] = {"m": {dice.pick("min", "max", "value_count"): metric}}
        return aggregation

    def multi_terms(self) -> Json:
        """No scaled floats: OpenSearch spells such a key 10.200000000000001."""
        numbers = (*INTEGERS, "double", "float", "half_float")
        keys = [{"field": self.field(*kinds).name} for kinds in (["keyword"], numbers)]
        return {"multi_terms": {"terms": keys, **self.dice.options(0.5, size=[2, 30])}}

    def rare_terms(self) -> Json:
        """OpenSearch miscounts a repeated number here, and mixes up what lies below."""
        leaf = self.dice.pick(self.field("keyword"), self.single_number())
        options = self.dice.options(0.5, max_doc_count=[2, 4])
        return {"rare_terms": {"field": leaf.name, **options}, "aggs": {}}

    def histogram(self) -> Json:
        options = self.dice.options(
            0.2,
            offset=[1, 2.5],
            min_doc_count=[1, 3],
            extended_bounds=[{"min": -30, "max": 60}],
            order=[{"_key": "desc"}, {"_count": "desc"}],
            keyed=[True],
            missing=[0],
        )
        name, interval = self.field(*NUMBERS).name, self.dice.pick(7.5, 10, 25)
        return {"histogram": {"field": name, "interval": interval, **options}}

    def date_histogram(self) -> Json:
        interval: Json = self.dice.pick(
            {"calendar_interval": self.dice.pick("week", "month", "1M", "quarter", "year")},
            {"calendar_interval": self.dice.pick("hour", "day"), "min_doc_count": 1},
            {"fixed_interval": self.dice.pick("10d", "400h")},
        )
        options = self.dice.options(0.4, time_zone=ZONES)
        options |= self.dice.options(0.15, offset=["+6h", "-1d"], format=["yyyy-MM-dd HH:mm"])
        return {"date_histogram": {"field": self.field(*DATES).name, **interval, **options}}

    def ranges(self, *types: str) -> Json:
        leaf = self.field(*types)

        def one() -> Json:
            low, high = sorted(leaf.value(self.dice) for _ in range(2))
            return self.dice.pick({"to": high}, {"from": low}, {"from": low, "to": high})

        return {"field": leaf.name, "ranges": self.dice.several(1, 3, one)}

    def range(self) -> Json:
        return {"range": self.ranges(*NUMBERS)}

    def date_range(self) -> Json:
        return {"date_range": self.ranges("date") | self.dice.options(0.3, time_zone=ZONES)}

    def filter(self) -> Json:
        return {"filter": self.query()}

    def filters(self) -> Json:
        named = {"x": self.query(), "y": self.query()}
        filters = named if self.dice.chance(0.7) else list(named.values())
        return {"filters": {"filters": filters, **self.dice.options(0.3, other_bucket=[True])}}

    def missing(self) -> Json:
        return {"missing": {"field": self.field("boolean", *EXACT).name}}

    def nested(self) -> Json:
        inner = Aggregations(self.dice, self.all_fields, is_nested=True).several(1)
        return {"nested": {"path": NESTED}, "aggs": inner}

    def composite(self) -> Json:
        """OpenSearch counts a document twice if two of its numbers fall in one bucket."""

        def source() -> Json:
            options = self.dice.options(0.3, order=["desc"], missing_bucket=[True])
            number = self.single_number().name
            date = next(leaf.name for leaf in self.fields("date") if leaf.is_single)
            kinds: list[tuple[str, Json]] = [
                ("terms", {"field": self.dice.pick(self.field("keyword", "ip").name, number)}),
                ("histogram", {"field": number, "interval": 10}),
                ("date_histogram", {"field": date, "calendar_interval": "month"}),
            ]
            kind, parameters = self.dice.choice(kinds)
            return {kind: parameters | options}

        sources = [{name: source()} for name in self.dice.pick("x", "xy")]
        composite = {"sources": sources, "size": self.dice.pick(3, 20)}
        return {"composite": composite, **self.dice.options(0.4, aggs=[self.several(0)])}

    def pipelines(self) -> Json:
        dice = self.dice
        months = {"field": self.field("date").name, "calendar_interval": "month"}
        metric = {dice.pick("sum", "max", "avg"): {"field": self.field(*NUMBERS).name}}
        path = dice.pick("m", "_count")
        gaps = dice.options(0.3, gap_policy=["insert_zeros"])
        parents: list[Json] = [
            {"derivative": {"buckets_path": path, **gaps}},
            {"cumulative_sum": {"buckets_path": path}},
            {"serial_diff": {"buckets_path": path, "lag": 2, **gaps}},
        ]
        sibling = dice.pick("min", "max", "sum", "avg", "stats") + "_bucket"
        return {
            "a": {"date_histogram": months, "aggs": {"m": metric, "p": dice.choice(parents)}},
            "b": {sibling: {"buckets_path": f"a>{path}", **gaps}},
        }
