from typing import Any

from django_elasticsearch_dsl import Document, fields
from django_elasticsearch_dsl.registries import registry

from .models import Car, Maker


@registry.register_document
class CarDocument(Document):
    maker = fields.ObjectField(properties={"name": fields.TextField()})

    class Index:
        name = "cars"
        settings = {"number_of_shards": 2}

    class Django:
        model = Car
        fields = ["name", "launched", "price", "is_electric"]
        related_models = [Maker]

    def get_instances_from_related(self, maker: Maker) -> Any:
        return maker.car_set.all()
