"""Seeded choices, and the words that documents and queries are made of."""

import random
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

Json = dict[str, Any]
T = TypeVar("T")

# Few enough to meet often, with stop words, shared stems and prefixes, and near spellings.
WORDS = """
the ship of sea and wind sail a ships sailing harbour to storm sailed harbor tide anchor winds
Captain crew mast most must cast coast boat coat bolt stormy rope ropes north-east captain's
café Cafe 42 3.5 lighthouse light house island isle shipwreck anchored tides fog frog
""".split()  # noqa: SIM905
FREQUENCIES = [1 / (rank + 2) for rank in range(len(WORDS))]


class Dice(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def pick(self, *options: T) -> T:
        return self.choice(options)

    def several(self, least: int, most: int, make: Callable[[], T]) -> list[T]:
        return [make() for _ in range(self.randint(least, most))]

    def subset(self, options: Sequence[T], most: int) -> list[T]:
        return self.sample(options, self.randint(1, min(most, len(options))))

    def options(self, probability: float, **values: Sequence[Any]) -> Json:
        """Each option with this probability, set to one of its values."""
        return {key: self.choice(of) for key, of in values.items() if self.chance(probability)}

    def word(self) -> str:
        return self.choices(WORDS, FREQUENCIES)[0]

    def plain_word(self) -> str:
        """A word that needs no escaping in any query syntax."""
        while not (word := self.word()).isalpha():
            pass
        return word

    def words(self, least: int, most: int) -> str:
        return " ".join(self.several(least, most, self.word))

    def misspelt(self) -> str:
        word = self.plain_word().lower()
        at = self.randrange(len(word))
        head, letter, tail = word[:at], word[at], word[at + 1 :]
        swapped = head + tail[:1] + letter + tail[1:]
        return self.pick(word, head + "o" + tail, head + letter + "s" + tail, swapped)
