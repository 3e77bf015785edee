"""`elasticsearch.dsl`: documents as classes, and searches as expressions."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import pytest
from elasticsearch import ConflictError
from elasticsearch.dsl import (
    Completion,
    Date,
    DateHistogramFacet,
    Document,
    FacetedSearch,
    InnerDoc,
    Keyword,
    MultiSearch,
    Nested,
    Q,
    TermsFacet,
    Text,
    UpdateByQuery,
    analyzer,
    connections,
)

FOLDED = analyzer("folded", tokenizer="standard", filter=["lowercase", "asciifolding"])


class Comment(InnerDoc):
    author = Keyword()
    text = Text()


class Article(Document):
    title = Text(analyzer=FOLDED, fields={"start": Completion()})
    tags = Keyword(multi=True)
    published = Date()
    views: int
    comments = Nested(Comment)

    class Index:
        name = "articles"
        settings = {"number_of_shards": 2}


class ArticleSearch(FacetedSearch[Article]):
    index = "articles"
    fields = ["title^2"]
    facets = {
        "tags": TermsFacet(field="tags"),
        "months": DateHistogramFacet(field="published", calendar_interval="month"),
    }


@pytest.fixture(autouse=True)
def articles(connection: dict[str, Any]) -> Iterator[None]:
    with connections.create_connection(**connection) as client:
        Article.init()
        for number, (title, tags) in enumerate(
            [("Café roofs", ["solar", "town"]), ("Solar cafés", ["solar"]), ("Wind", ["coast"])]
        ):
            article = Article(views=number)
            article.meta.id = str(number)
            article["title"], article["tags"] = title, tags
            article["published"] = datetime(2024, number + 1, 15)
            article["comments"] = [Comment(author=f"u{number}", text="well put")]
            article.save(refresh=True)
        yield
        client.indices.delete(index="articles")


def ids(hits: Any) -> list[str]:
    return [hit.meta.id for hit in hits]


def test_declaring_an_index_again_changes_nothing() -> None:
    before = Article._index.get()
    Article.init()
    assert Article._index.get() == before


def test_a_document_is_read_as_its_class_and_guards_against_stale_saves() -> None:
    article, stale = Article.get(id="0"), Article.get(id="0")
    assert article is not None
    assert stale is not None
    assert article["published"] == datetime(2024, 1, 15)
    article.update(script="ctx._source.views += params.more", more=5)
    updated = Article.get(id="0")
    assert updated is not None
    assert updated.views == 5
    with pytest.raises(ConflictError):
        stale.save()
    article.delete()
    assert not Article.exists(id="0")


def test_queries_compose() -> None:
    search = Article.search().query(Q("match", title="cafe") | Q("term", tags="coast"))
    assert ids(search.sort("-views")) == ["2", "0"]
    assert search.exclude("range", published={"gte": "2024-02"}).count() == 1
    commented = Q("nested", path="comments", query=Q("term", comments__author="u1"), inner_hits={})
    [hit] = Article.search().query(commented)
    assert hit.meta.inner_hits["comments"][0].text == "well put"


def test_facets_count_what_the_other_facets_leave() -> None:
    response: Any = ArticleSearch("roofs wind", {"tags": "coast"}).execute()
    assert ids(response) == ["2"]
    assert response.facets.tags == [("coast", 1, True), ("solar", 1, False), ("town", 1, False)]
    assert [(month.month, count) for month, count, _ in response.facets.months] == [(3, 1)]


def test_suggestions_and_several_searches() -> None:
    start = Article.search().suggest("start", "sol", completion={"field": "title.start"})
    both = MultiSearch[Article](index="articles").add(start).add(Article.search().sort("views")[1:])
    suggested, paged = both.execute()
    assert [option.text for option in suggested.suggest["start"][0].options] == ["Solar cafés"]
    assert ids(paged) == ["1", "2"]


def test_every_hit_is_visited_by_scroll_and_by_point_in_time() -> None:
    assert sorted(ids(Article.search().params(size=2).scan())) == ["0", "1", "2"]
    assert sorted(ids(Article.search()[:2].iterate())) == ["0", "1", "2"]


def test_documents_are_updated_and_deleted_by_query() -> None:
    update = UpdateByQuery[Article](index="articles").filter("term", tags="solar")
    assert update.script(source="ctx._source.views = 9").params(refresh=True).execute().updated == 2
    assert Article.search().filter("term", views=9).params(refresh=True).delete().deleted == 2
    assert ids(Article.search()) == ["2"]
