"""Everything that stands in the way of a file, gathered into one message."""

from collections import Counter, defaultdict

from tinyglu.graph import advice, plain
from tinyglu.graph.limits import UnsupportedError
from tinyglu.graph.operators import OPERATORS

_MAX_LINES = 40


def is_known(kind: str) -> bool:
    return kind in OPERATORS or kind in plain.FUNCTIONS or kind in plain.REDUCTIONS


def unknown_operator(kind: str) -> UnsupportedError:
    if kind.startswith("custom 'Flex"):
        return UnsupportedError("is a Flex operator.", advice.FLEX)
    if kind.startswith("custom"):
        return UnsupportedError("is a custom operator.", advice.CUSTOM)
    is_recurrent = "LSTM" in kind or "RNN" in kind
    return UnsupportedError(
        "is not supported.", advice.LOOP if is_recurrent else advice.OTHER_OPERATOR
    )


class Refusal:
    def __init__(self) -> None:
        self._places: dict[str, dict[str, str]] = defaultdict(dict)
        self._advice: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._places)

    def add(self, place: str, error: UnsupportedError, kind: str = "another") -> None:
        self._places[str(error)][place] = kind
        self._advice[error.advice] = None

    def __str__(self) -> str:
        """A line for each problem, with every kind of layer that has it; then each way out."""
        lines = _shortened([_line(problem, places) for problem, places in self._places.items()])
        return "\n".join([*(f"- {line}" for line in lines), *filter(None, self._advice)])


def _line(problem: str, places: dict[str, str]) -> str:
    first, *others = places
    kinds = Counter(places[place] for place in others)
    listed = [kind if count == 1 else f"{kind} ({count} times)" for kind, count in kinds.items()]
    rest = f" The same goes for {', '.join(_shortened(listed))}." if others else ""
    return f"{first} {problem}{rest}"


def _shortened(items: list[str]) -> list[str]:
    more = len(items) - _MAX_LINES
    return [*items[:_MAX_LINES], f"and {more} more"] if more > 0 else items
