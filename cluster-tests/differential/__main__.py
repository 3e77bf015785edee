"""The command line: runs worlds until enough requests agree, and reports each distinct fault."""

import argparse
import json
import os
import re
import sys
from collections import Counter
from dataclasses import dataclass, field

from .comparison import Agreement, Difference, compare
from .dice import Dice, Json
from .searches import random_search
from .server import Server
from .shrinking import shrink_request, shrink_world
from .world import World, random_world

REQUESTS_A_WORLD = 200
WRITES_SHOWN = 12


@dataclass
class Run:
    flotilla: Server
    opensearch: Server
    agreements: Counter[Agreement] = field(default_factory=Counter)
    # Failures, by their error or else by the keys of their shrunk requests.
    faults: Counter[frozenset[str]] = field(default_factory=Counter)

    def answered(self) -> int:
        return self.agreed() + self.faults.total()

    def agreed(self) -> int:
        return self.agreements[Agreement.SAME] + self.agreements[Agreement.ROUNDING]

    def compare(self, request: Json) -> Agreement | Difference:
        return compare(self.flotilla, self.opensearch, request)

    def check(self, seed: int, world: World, request: Json) -> None:
        """`world` is loaded before and after."""
        outcome = self.compare(request)
        if isinstance(outcome, Agreement):
            self.agreements[outcome] += 1
            return
        if (refusal := frozenset([outcome.kind])) in self.faults:
            self.faults[refusal] += 1
            return
        latest = outcome

        def still_fails(request: Json) -> bool:
            nonlocal latest
            again = self.compare(request)
            if isinstance(again, Difference) and again.kind == outcome.kind:
                latest = again
            return latest is again

        def still_fails_in(smaller: World) -> bool:
            smaller.load(self.flotilla, self.opensearch)
            return still_fails(request)

        request = shrink_request(request, still_fails)
        keys = set(re.findall(r'"([\w.]+)":', json.dumps(request)))
        fault = frozenset(keys - {leaf.name for leaf in world.fields} - set("abxy"))
        fault = refusal if outcome.path == ("status",) else fault
        self.faults[fault] += 1
        if self.faults[fault] == 1:
            report(seed, shrink_world(world, request, still_fails_in), request, latest)
            world.load(self.flotilla, self.opensearch)


def report(seed: int, world: World, request: Json, difference: Difference) -> None:
    print(f"FAILED with --seed {seed}: {json.dumps(request, ensure_ascii=False)}")
    for leaf in world.fields:
        print(f"  field {leaf.name}: {leaf.type} {json.dumps(leaf.options)}")
    for write in world.history[:WRITES_SHOWN]:
        print(f"  {write.action} {write.id}: {json.dumps(write.source, ensure_ascii=False):.300}")
    if (more := len(world.history) - WRITES_SHOWN) > 0:
        print(f"  and {more} more writes")
    print(f"{difference}\n", flush=True)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="differential", description="Compares FLOTILLA_URLS with OPENSEARCH_URL."
    )
    parser.add_argument("--seed", type=int, default=1, help="of the first world; the rest count up")
    parser.add_argument("--requests", type=int, default=5_000, help="not counting refused ones")
    parser.add_argument("--failures", type=int, default=20, help="stop after this many")
    parser.add_argument("--only", default="", metavar="REGEX", help="send only such requests")
    parser.add_argument("--skip", default="^$", metavar="REGEX", help="send no such requests")
    return parser.parse_args()


def explore(run: Run, arguments: argparse.Namespace) -> None:
    # The bound on worlds ends a run whose filters let nothing through.
    for seed in range(arguments.seed, arguments.seed + arguments.requests):
        dice = Dice(seed)
        world = random_world(dice)
        world.load(run.flotilla, run.opensearch)
        for _ in range(REQUESTS_A_WORLD):
            request = random_search(dice, world.fields)
            text = json.dumps(request)
            if re.search(arguments.only, text) and not re.search(arguments.skip, text):
                run.check(seed, world, request)
            if run.answered() >= arguments.requests or run.faults.total() >= arguments.failures:
                return


def main() -> int:
    arguments = parse_arguments()
    flotilla = Server(os.environ["FLOTILLA_URLS"].split(","))
    run = Run(flotilla, Server([os.environ["OPENSEARCH_URL"]]))
    try:
        explore(run, arguments)
    finally:
        run.flotilla.delete_index()
        run.opensearch.delete_index()
    for agreement in Agreement:
        print(f"{run.agreements[agreement]:>6} {agreement.value}")
    print(f"{run.agreed()} passed, {run.faults.total()} failed")
    return 0 if run.agreed() >= arguments.requests else 1


if __name__ == "__main__":
    sys.exit(main())
