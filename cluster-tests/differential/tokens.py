"""Compares the tokens of Flotilla's analyzers with OpenSearch's.

`standard` and `english` must agree exactly, on a sample of the corpus and on awkward Unicode. For
each other language it prints how far they agree, on the system's translated program messages.
"""

import argparse
import gettext
import itertools
import json
import os
import random
from collections.abc import Iterable, Iterator
from pathlib import Path

from .dice import Json
from .server import Server

AWKWARD = (
    "aZ19_.,:;'\" #*-éİΣß中あアー한ก่אב’·©❤★😀👩🏽🇺🇸🏴٣１𝐀々ﾞ"
    "\u0301\u200d\u200c\ufe0f\ufe0e\u20e3\u00ad\u2024\u202f\U000e0067\U000e007f"
)
LOCALES = (
    "arabic:ar armenian:hy basque:eu bengali:bn brazilian:pt_BR bulgarian:bg catalan:ca czech:cs "
    "danish:da dutch:nl estonian:et finnish:fi french:fr galician:gl german:de greek:el hindi:hi "
    "hungarian:hu indonesian:id irish:ga italian:it latvian:lv lithuanian:lt norwegian:nb "
    "persian:fa portuguese:pt romanian:ro russian:ru sorani:ckb spanish:es swedish:sv thai:th "
    "turkish:tr"
)
CHARACTERS_A_REQUEST = 50_000


def tokens(server: Server, analyzer: str, text: str) -> list[Json]:
    reply = server.send("POST", "/_analyze", json.dumps({"analyzer": analyzer, "text": text}))
    return list(reply.body["tokens"])


def batches(texts: Iterable[str]) -> Iterator[str]:
    batch = ""
    for text in texts:
        batch += f"{text}\n"
        if len(batch) >= CHARACTERS_A_REQUEST:
            yield batch
            batch = ""
    yield batch


def agree_exactly(ours: Server, theirs: Server, name: str, texts: Iterable[str]) -> bool:
    compared = 0
    for batch, analyzer in itertools.product(batches(texts), ["standard", "english"]):
        pairs = itertools.zip_longest(*(tokens(s, analyzer, batch) for s in (ours, theirs)))
        for own, other in pairs:
            if own != other:
                print(f"{name}, {analyzer}: Flotilla has {own} where OpenSearch has {other}")
                return False
            compared += 1
    print(f"{name}: all {compared:,} tokens agree")
    return True


def translated_words(locale: str) -> list[str]:
    words: list[str] = []
    for path in sorted(Path("/usr/share/locale", locale, "LC_MESSAGES").glob("*.mo")):
        if path.name.startswith("iso_"):
            continue
        with path.open("rb") as file:
            try:
                messages = vars(gettext.GNUTranslations(file))["_catalog"]
            except (UnicodeError, ValueError, IndexError):
                continue
        words += [word for key, text in messages.items() if key for word in text.split()]
    return words


def report_language(ours: Server, theirs: Server, analyzer: str, locale: str) -> None:
    words = translated_words(locale)
    text = " ".join(random.Random(1).sample(words, min(len(words), 5000)))
    own, other = (
        {(t["start_offset"], t["end_offset"]): t["token"] for t in tokens(server, analyzer, text)}
        for server in (ours, theirs)
    )
    if shared := own.keys() & other.keys():
        stems = sum(own[place] == other[place] for place in shared) / len(shared)
        kept = len(shared) / len(own.keys() | other.keys())
        print(f"{analyzer}: same words kept {kept:.1%}, same stems {stems:.1%}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--every", type=int, default=16, help="take every Nth document")
    arguments = parser.parse_args()
    ours = Server(os.environ["FLOTILLA_URLS"].split(","))
    theirs = Server([os.environ["OPENSEARCH_URL"]])
    for server in (ours, theirs):
        server.recreate_index({"settings": {"analyze.max_token_count": 1_000_000}})

    dice = random.Random(1)
    awkward = ("".join(dice.choices(AWKWARD, k=30)) for _ in range(5000))
    with arguments.corpus.open(encoding="utf-8") as lines:
        documents = map(json.loads, itertools.islice(lines, 0, None, arguments.every))
        corpus = (f"{document['title']}\n{document['body']}" for document in documents)
        agree = agree_exactly(ours, theirs, "corpus", corpus)
    agree &= agree_exactly(ours, theirs, "awkward Unicode", awkward)
    for analyzer, locale in (pair.split(":") for pair in LOCALES.split()):
        report_language(ours, theirs, analyzer, locale)

    for server in (ours, theirs):
        server.delete_index()
    return 0 if agree else 1


if __name__ == "__main__":
    raise SystemExit(main())
