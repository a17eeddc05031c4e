"""A long list in little memory. As objects, a table's row takes 500 bytes; packed, about 15."""

import pickle
import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TypeVar, overload

_T = TypeVar("_T")
_BLOCK_ITEMS = 128


class Packed(Sequence[_T]):
    """It is compressed in blocks, so it is fastest when read in order.

    An item may come back as a copy: do not change it, or compare it with `is`.
    """

    def __init__(self, items: Iterable[_T] = ()) -> None:
        self._blocks: list[bytes] = []
        self._rest: list[_T] = []
        self._last_opened: tuple[int, list[_T]] = (-1, [])
        self.extend(items)

    def append(self, item: _T) -> None:
        self._rest.append(item)
        if len(self._rest) == _BLOCK_ITEMS:
            block = zlib.compress(pickle.dumps(self._rest), level=1)
            # In one step, which Ctrl-C cannot split.
            self._blocks[len(self._blocks) :], self._rest = [block], []

    def extend(self, items: Iterable[_T]) -> None:
        for item in items:
            self.append(item)

    def __len__(self) -> int:
        return len(self._blocks) * _BLOCK_ITEMS + len(self._rest)

    def __iter__(self) -> Iterator[_T]:
        return self.starting_at(0)

    def starting_at(self, place: int) -> Iterator[_T]:
        first, within = divmod(place, _BLOCK_ITEMS)
        blocks = map(self._block, range(first, len(self._blocks) + 1))
        return islice(chain.from_iterable(blocks), within, None)

    @overload
    def __getitem__(self, at: int) -> _T: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[_T]: ...
    def __getitem__(self, at: int | slice) -> _T | Sequence[_T]:
        places = range(len(self))
        if isinstance(at, slice):
            return _Slice(self, places[at])
        number, within = divmod(places[at], _BLOCK_ITEMS)
        return self._block(number)[within]

    def _block(self, number: int) -> list[_T]:
        if number == len(self._blocks):
            return self._rest
        if (opened := self._last_opened)[0] != number:
            opened = self._last_opened = number, pickle.loads(zlib.decompress(self._blocks[number]))
        return opened[1]


class _Slice(Sequence[_T]):
    """A view, since a copy would have to be packed again."""

    def __init__(self, whole: Packed[_T], places: range) -> None:
        self._whole, self._places = whole, places

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[_T]:
        if self._places.step == 1:
            return islice(self._whole.starting_at(self._places.start), len(self))
        return (self._whole[place] for place in self._places)

    @overload
    def __getitem__(self, at: int) -> _T: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[_T]: ...
    def __getitem__(self, at: int | slice) -> _T | Sequence[_T]:
        if isinstance(at, slice):
            return _Slice(self._whole, self._places[at])
        return self._whole[self._places[at]]
