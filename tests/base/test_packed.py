import pytest

from tinyglu.base.packed import Packed


@pytest.mark.parametrize("count", [0, 1, 127, 128, 129, 256, 300])
def test_it_reads_like_the_list_that_it_was_made_of(count):
    items = [(n, [str(n), "é"]) for n in range(count)]
    packed = Packed(items)
    assert (list(packed), len(packed)) == (items, count)
    assert [packed[at] for at in range(-count, count)] == 2 * items
    for part in (slice(1, None), slice(None, None, 7), slice(200, 100, -3), slice(500, None)):
        assert list(packed[part]) == items[part]
        assert list(packed[part][1:][:40]) == items[part][1:][:40]
    with pytest.raises(IndexError):
        packed[count]


def test_a_slice_does_not_grow_with_the_list():
    packed = Packed(range(127))
    before = packed[:]
    packed.extend(range(127, 300))
    assert (list(before), before[-1], packed[-1]) == (list(range(127)), 126, 299)
