"""django-elasticsearch-dsl keeps an index in step with a database, and rebuilds it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

import django
import pytest
from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from elasticsearch.dsl import Search, connections

# The library itself calls the client in a way that is deprecated.
pytestmark = pytest.mark.filterwarnings("ignore:Passing transport options")


@pytest.fixture(scope="module")
def _project(connection: dict[str, Any]) -> Iterator[None]:
    settings.configure(
        INSTALLED_APPS=["django_elasticsearch_dsl", "garage"],
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
        ELASTICSEARCH_DSL={"default": connection},
    )
    django.setup()
    call_command("migrate", run_syncdb=True, verbosity=0)
    yield
    connections.get_connection().close()


@pytest.fixture
def maker(_project: None) -> Iterator[Any]:
    call_command("search_index", "--create")
    maker = apps.get_model("garage.Maker").objects.create(name="Rovers")
    for name, year, price in [("City hatch", 2019, "14999.99"), ("City van", 2024, "31000.50")]:
        launched = date(year, 3, 1)
        maker.car_set.create(
            name=name, launched=launched, price=Decimal(price), is_electric=year > 2020
        )
    yield maker
    maker.delete()
    client = connections.get_connection()
    client.indices.delete(index=list(client.indices.get(index="cars*")))


def names(search: Any) -> list[str]:
    return [hit.name for hit in search.sort("price")]


def test_saves_and_deletes_reach_the_index(maker: Any) -> None:
    cars = Search(index="cars")
    assert names(cars.query("match", name="city")) == ["City hatch", "City van"]
    maker.name = "Rangers"
    maker.save()
    maker.car_set.get(name="City hatch").delete()
    assert names(cars.query("match", maker__name="rangers")) == ["City van"]


def test_a_search_gives_a_queryset(maker: Any) -> None:
    # It can be imported only once Django is set up.
    from garage.documents import CarDocument

    search = CarDocument.search().filter("range", launched={"gte": "2020-01-01"})
    found = search.filter("term", is_electric=True).to_queryset()
    assert list(found) == [maker.car_set.get(name="City van")]


def test_the_index_is_rebuilt_in_place_and_behind_an_alias(maker: Any) -> None:
    for price, flags in enumerate([[], ["--use-alias"]]):
        maker.car_set.update(price=price)
        call_command("search_index", "--rebuild", "-f", "--refresh", *flags)
        assert Search(index="cars").filter("term", price=price).count() == 2
    [index] = connections.get_connection().indices.get_alias(name="cars")
    assert index.startswith("cars-")
