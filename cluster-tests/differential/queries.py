"""Random queries: one method a kind."""

from collections.abc import Callable
from typing import Any

from .dice import Dice, Json
from .schema import FUZZY, INTEGERS, NESTED, NUMBERS, Field

DATES = ("date", "date_nanos")
EXACT = ("keyword", "ip", *NUMBERS, *DATES)
ZONES = ["+05:30", "-08:00", "Europe/London", "America/New_York"]
SHOULD_MATCH = [1, 2, -1, "50%", "75%", "2<-25%"]
FUZZINESS = [1, 2, "AUTO"]


class Scope:
    """The fields of the root documents, or of the nested ones."""

    def __init__(self, dice: Dice, fields: list[Field], is_nested: bool = False) -> None:
        self.dice = dice
        self.all_fields = fields
        self.is_nested = is_nested

    def fields(self, *types: str) -> list[Field]:
        here = [leaf for leaf in self.all_fields if leaf.is_nested == self.is_nested]
        return [leaf for leaf in here if leaf.type in types and not leaf.name.endswith(FUZZY)]

    def field(self, *types: str) -> Field:
        return self.dice.choice(self.fields(*types))

    def fuzzy_field(self) -> Field:
        name = f"{NESTED}.{FUZZY}" if self.is_nested else FUZZY
        return next(leaf for leaf in self.all_fields if leaf.name == name)

    def single_number(self) -> Field:
        return next(leaf for leaf in self.fields("integer") if leaf.is_single)


class Queries(Scope):
    def any(self, depth: int) -> Json:
        if depth > 0 and self.dice.chance(0.55):
            compounds: list[Callable[[Callable[[], Json]], Json]] = [self.boolean] * 5
            compounds += [self.dis_max, self.constant_score, self.boosting]
            compounds += [self.function_score] + [self.nested] * (not self.is_nested)
            return self.dice.choice(compounds)(lambda: self.any(depth - 1))
        leaves: list[Callable[[], Json]] = [self.match] * 4 + [self.term, self.range] * 2
        leaves += [self.phrase, self.multi_match, self.query_string] * 2
        leaves += [self.terms, self.exists, self.pattern, self.fuzzy, self.as_you_type]
        leaves += [self.simple_query_string, self.match_all]
        leaves += [self.ids, self.geo, self.flag] * (not self.is_nested)
        return self.dice.choice(leaves)()

    def boost(self) -> Json:
        return self.dice.options(0.15, boost=[0.5, 2, 3.7])

    def on(self, kind: str, leaf: Field, parameters: Json) -> Json:
        return {kind: {leaf.name: parameters | self.boost()}}

    def match_all(self) -> Json:
        return {"match_all": self.boost()}

    def ids(self) -> Json:
        return {"ids": {"values": self.dice.several(1, 8, lambda: str(self.dice.randrange(70)))}}

    def exists(self) -> Json:
        names = [leaf.name for leaf in self.fields("text", "boolean", "geo_point", *EXACT)]
        return {"exists": {"field": self.dice.choice([*names, "owner", "absent"])}}

    def exact_value(self, leaf: Field) -> Any:
        if leaf.type == "ip" and self.dice.chance(0.3):
            return self.dice.pick("10.0.0.0/24", "10.0.1.4/30", "2001:db8::/125")
        return self.dice.word() if leaf.type == "text" else leaf.value(self.dice)

    def term(self) -> Json:
        leaf = self.field(*self.dice.pick(("text", "keyword"), EXACT))
        return self.on("term", leaf, {"value": self.exact_value(leaf)})

    def flag(self) -> Json:
        """Unscored: OpenSearch gives a boolean a constant score, and Elasticsearch gives BM25."""
        term = {"term": {self.field("boolean").name: self.dice.chance(0.5)}}
        return {"constant_score": {"filter": term}}

    def terms(self) -> Json:
        leaf = self.field("text", *EXACT)
        values = self.dice.several(1, 5, lambda: self.exact_value(leaf))
        return {"terms": {leaf.name: values, **self.boost()}}

    def range(self) -> Json:
        dice, leaf = self.dice, self.field(*EXACT)
        ends = sorted(leaf.value(dice) for _ in range(2))
        bounds = {dice.pick("gt", "gte"): ends[0], dice.pick("lt", "lte"): ends[1]}
        bounds = {key: bounds[key] for key in dice.subset(list(bounds), 2)}
        if leaf.type in DATES:
            maths = ["", "", "||/d", "||+1M/M", "||-3d/w", "||+36h"]
            bounds = {key: value + dice.choice(maths) for key, value in bounds.items()}
            bounds |= dice.options(0.3, time_zone=ZONES)
        return self.on("range", leaf, bounds)

    def pattern(self) -> Json:
        word = self.dice.pick(self.dice.plain_word(), "grey", "red", "blue")
        kind, value = self.dice.pick(
            ("prefix", word[: self.dice.randint(1, 4)]),
            ("wildcard", self.dice.pick(f"{word[:2]}*", f"*{word[-2:]}", f"?{word[1:]}*")),
            ("regexp", self.dice.pick(f"{word}(s|ed)?", f"[a-m].{{1,3}}{word[-1]}", f".*{word}")),
        )
        options = self.dice.options(0.15, case_insensitive=[True])
        return self.on(kind, self.field("text", "keyword"), {"value": value, **options})

    def fuzzy(self) -> Json:
        options = self.dice.options(
            0.3, fuzziness=FUZZINESS, prefix_length=[1, 2], transpositions=[False]
        )
        word, leaf = self.dice.misspelt(), self.fuzzy_field()
        match = {"query": word, "fuzziness": self.dice.choice(FUZZINESS)}
        return self.dice.pick(
            self.on("fuzzy", leaf, {"value": word, **options}),
            self.on("match", leaf, match),
            {"simple_query_string": {"query": f"{word}~1", "fields": [leaf.name]}},
        )

    def geo(self) -> Json:
        """Edges keep clear of the grid that points lie on, where rounding would decide."""
        dice, leaf = self.dice, self.field("geo_point")
        if dice.chance(0.5):
            distance = f"{dice.randint(50, 700)}km"
            return {"geo_distance": {"distance": distance, leaf.name: leaf.value(dice)}}
        edges = {"top": 1, "right": 1, "bottom": -1, "left": -1}
        box = {edge: sign * (dice.randint(0, 5) + 0.05) for edge, sign in edges.items()}
        return {"geo_bounding_box": {leaf.name: box}}

    def match(self) -> Json:
        options = self.dice.options(0.2, operator=["and"], minimum_should_match=SHOULD_MATCH)
        options |= self.dice.options(0.06, zero_terms_query=["all"])
        return self.on("match", self.field("text"), {"query": self.dice.words(1, 5), **options})

    def phrase(self) -> Json:
        parameters = {"query": self.dice.words(1, 3), **self.dice.options(0.4, slop=[1, 2, 5])}
        return self.on("match_phrase", self.field("text"), parameters)

    def as_you_type(self) -> Json:
        text = f"{self.dice.words(0, 2)} {self.dice.plain_word()[:3]}"
        kind = self.dice.pick("match_phrase_prefix", "match_bool_prefix")
        return self.on(kind, self.field("text"), {"query": text})

    def weighted_fields(self) -> list[str]:
        chosen = self.dice.subset(self.fields("text"), 3)
        return [leaf.name + self.dice.pick("", "", "^2", "^0.5") for leaf in chosen]

    def multi_match(self) -> Json:
        kind = self.dice.pick(
            "best_fields", "most_fields", "cross_fields", "phrase", "phrase_prefix", "bool_prefix"
        )
        options = self.dice.options(
            0.25, tie_breaker=[0.3, 1], operator=["and"], minimum_should_match=SHOULD_MATCH
        )
        text, fields = self.dice.words(1, 3), self.weighted_fields()
        return {"multi_match": {"query": text, "fields": fields, "type": kind, **options}}

    def lucene_syntax(self, depth: int) -> str:
        dice = self.dice

        def clause() -> str:
            word, other = dice.plain_word(), dice.plain_word()
            number = f"{self.field(*NUMBERS).name}:"
            text = dice.pick("", "", f"{self.field('text').name}:")
            forms = [word] * 5 + [f'"{word} {other}"', f'"{word} {other}"~2', f"{word[:3]}*"]
            forms += [f"{word[:1]}?{word[2:]}"]
            forms += [f"({self.lucene_syntax(depth - 1)})"] * 2 if depth else []
            forms = [text + form for form in forms]
            forms += [f"{number}[0 TO 9}}", f"{number}>=5", f"_exists_:{number[:-1]}"]
            forms += [f"{self.fuzzy_field().name}:{dice.misspelt()}~1"]
            sign = dice.pick("", "", "", "", "+", "-", "NOT ")
            return sign + dice.choice(forms) + dice.pick("", "", "", "", "^2")

        clauses = dice.several(1, 3, clause)
        joined = [dice.pick(" ", " ", " AND ", " OR ") + clause for clause in clauses[1:]]
        return clauses[0] + "".join(joined)

    def query_string(self) -> Json:
        options = self.dice.options(
            0.2, default_operator=["and"], tie_breaker=[0.4], lenient=[True]
        )
        text, fields = self.lucene_syntax(1), self.weighted_fields()
        return {"query_string": {"query": text, "fields": fields, **options}}

    def simple_query_string(self) -> Json:
        def clause() -> str:
            word, other = self.dice.plain_word(), self.dice.plain_word()
            forms = [word] * 4 + [f"-{word}", f'"{word} {other}"', f"{word[:3]}*"]
            forms += [f"({word} | {other})", f"({word}", f'"{word} {other}"~2']
            return self.dice.choice(forms) + self.dice.pick(" ", " ", " + ", " | ")

        text = "".join(self.dice.several(1, 4, clause))
        options = self.dice.options(0.25, default_operator=["and"])
        return {"simple_query_string": {"query": text, "fields": self.weighted_fields(), **options}}

    def boolean(self, inner: Callable[[], Json]) -> Json:
        most = {"should": 4, "must": 2, "filter": 1, "must_not": 1}
        chosen = self.dice.subset(["should", *most], 3)
        clauses: Json = {occur: self.dice.several(1, most[occur], inner) for occur in chosen}
        if "should" in clauses:
            clauses |= self.dice.options(0.25, minimum_should_match=SHOULD_MATCH)
        return {"bool": clauses | self.boost()}

    def dis_max(self, inner: Callable[[], Json]) -> Json:
        options = self.dice.options(0.5, tie_breaker=[0.1, 0.7]) | self.boost()
        return {"dis_max": {"queries": self.dice.several(1, 3, inner), **options}}

    def constant_score(self, inner: Callable[[], Json]) -> Json:
        return {"constant_score": {"filter": inner(), **self.boost()}}

    def boosting(self, inner: Callable[[], Json]) -> Json:
        return {"boosting": {"positive": inner(), "negative": inner(), "negative_boost": 0.25}}

    def function_score(self, inner: Callable[[], Json]) -> Json:
        dice = self.dice

        def function() -> Json:
            name = self.field(*INTEGERS, "double", "float").name
            decay = {"origin": 5, "scale": 20, **dice.options(0.3, offset=[2], decay=[0.2])}
            factor = {"field": name, "missing": 2, "modifier": "square", "factor": 0.5}
            kinds: list[Json] = [{"weight": 3}, {"field_value_factor": factor}]
            kinds += [{dice.pick("gauss", "exp", "linear"): {name: decay}}]
            return dice.choice(kinds) | dice.options(0.3, weight=[0.5, 2], filter=[self.any(0)])

        options = dice.options(
            0.4,
            score_mode=["multiply", "sum", "avg", "first", "max", "min"],
            boost_mode=["multiply", "replace", "sum", "avg", "max", "min"],
            max_boost=[4],
        )
        functions = dice.several(1, 3, function)
        return {"function_score": {"query": inner(), "functions": functions, **options}}

    def nested(self, _: Callable[[], Json]) -> Json:
        query = Queries(self.dice, self.all_fields, is_nested=True).any(1)
        options = self.dice.options(0.6, score_mode=["avg", "sum", "min", "max", "none"])
        return {"nested": {"path": NESTED, "query": query, **options}}
