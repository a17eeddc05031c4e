"""`make mutants`: plants faults in a module, one at a time, and its own tests must notice each.

Each TOML file here is named for a module, lists its tests, and excuses the mutants that change
nothing. With `functions`, only those are mutated.
`python -m tests.mutants grids personal` runs those whose names hold one of the words.
"""

import json
import sys
import tomllib
from pathlib import Path

from tests.mutants.mutation import mutate


def check(listing: Path) -> bool:
    settings = tomllib.loads(listing.read_text(encoding="utf-8"))
    groups = settings.get("equivalent", [])
    if not all(group.get("reason", "").strip() for group in groups):
        sys.exit(f"{listing}: each [[equivalent]] needs a reason.")
    excused = {change for group in groups for change in group["mutants"]}
    module = Path("tinyglu", *listing.stem.split(".")).with_suffix(".py")
    killed, survivors = mutate(module, settings["tests"], settings.get("functions", []))
    alive = [change for change in survivors if change not in excused]
    stale = sorted(excused - set(survivors))
    print(
        f"{listing.stem}: {killed + len(survivors)} mutants, {killed} killed, "
        f"{len(survivors) - len(alive)} equivalent, {len(alive)} alive",
        flush=True,
    )
    for advice, changes in (
        (f"Kill these with a test, or list them under [[equivalent]] in {listing.name}:", alive),
        (f"These no longer survive; take them out of {listing.name}:", stale),
    ):
        if changes:
            lines = (f"    {json.dumps(change, ensure_ascii=False)}," for change in changes)
            print(advice, *lines, sep="\n", flush=True)
    return not alive and not stale


def main(words: list[str]) -> int:
    listings = sorted(Path(__file__).parent.glob("*.toml"))
    for word in words:
        if not any(word in listing.stem for listing in listings):
            sys.exit(f"No module matches {word}; there are {', '.join(p.stem for p in listings)}.")
    chosen = [path for path in listings if not words or any(word in path.stem for word in words)]
    failed = [listing for listing in chosen if not check(listing)]
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
