"""The sparse inner loops: a tile of sums stays in registers while the list goes by.

Each tile has its own code, with its place as load offsets, so an entry needs no address
arithmetic. The loop takes two entries a lap, and a list of odd length enters it halfway.
"""

from functools import cache

from tinyglu.compiler.armv7em.assembly import REGISTERS, Listing, even_parts
from tinyglu.compiler.step import Routine

_X = ("r2", "r3")
_PARAMETERS = "const tg_word *list, int32_t odd, tg_word *sums"


@cache
def block_walk(length: int, step: int) -> Routine:
    """`length` outputs, whose pixels lie `step` bytes apart."""
    code, first = Listing(), 0
    for width in even_parts(length, 7):
        totals = REGISTERS[-width:]
        offsets = [(first + column) * step + half for column in range(width) for half in (0, 4)]
        multiplies = [
            f"smlad {total}, {x}, {weight}, {total}"
            for total in totals
            for x, weight in zip(_X, ("r0", "r1"), strict=True)
        ]
        _tile(code, totals, "r6", offsets, multiplies, "ldm r6!, {{r0, r1, {}}}")
        code.add("r2", "r2", 4 * first)
        code.emit(f"stm r2, {{{', '.join(totals)}}}" if width > 1 else f"str {totals[0]}, [r2]")
        first += width
    return _routine(code, "blocks")


@cache
def single_walk(length: int, step: int, far_offset: int) -> Routine:
    """`length` words of two pixels each. The far pixels' sums go `far_offset` bytes further."""
    code, first = Listing(), 0
    for width in even_parts(length, 4):
        totals = REGISTERS[-2 * width :]
        pairs = list(zip(totals[::2], totals[1::2], strict=True))
        offsets = [(first + column) * step for column in range(width)]
        multiplies = [
            f"smlal {low}, {high}, {_X[i % 2]}, r0" for i, (low, high) in enumerate(pairs)
        ]
        _tile(code, totals, "r1", offsets, multiplies, "ldrd r0, {}, [r1], #8")
        code.add("r3", "r2", far_offset)
        for column, (low, high) in enumerate(pairs, first):
            # The near sum is the low 23 bits, signed; a negative one has borrowed from the far.
            code.emit(
                f"sbfx r0, {low}, #0, #23",
                f"lsl {high}, {high}, #9",
                f"str r0, [r2, #{4 * column}]",
                f"orr {high}, {high}, {low}, lsr #23",
                f"sub {high}, {high}, r0, asr #31",
                f"str {high}, [r3, #{4 * column}]",
            )
        first += width
    return _routine(code, "singles")


def _tile(
    code: Listing,
    totals: list[str],
    cursor: str,
    offsets: list[int],
    multiplies: list[str],
    next_entry: str,
) -> None:
    """One tile's loop. It leaves the address of the sums in r2.

    `next_entry` loads an entry's weights, and the following entry's address into `{}`.
    """
    code.emit(f"ldrd {cursor}, r2, [sp]", *(f"mov {total}, #0" for total in totals))
    code.emit(f"ldr r4, [{cursor}], #4", "cmp r2, #0", "mov r5, r4", "bne 2f")
    for label, source, following in (("1:", "r4", "r5"), ("2:", "r5", "r4")):
        code.emit(label)
        if offsets[1:2] == [offsets[0] + 4] and offsets[0] <= 1020:
            code.emit(f"ldrd r2, r3, [{source}, #{offsets[0]}]")
        else:
            code.emit(*(f"ldr {x}, [{source}, #{at}]" for x, at in zip(_X, offsets, strict=False)))
        code.emit(next_entry.format(following))
        for index, multiply in enumerate(multiplies):
            if label == "2:" and index == len(multiplies) - 1:
                code.emit(f"cmp {following}, #0")
            code.emit(multiply)
            if index + 2 < len(offsets):
                code.emit(f"ldr {_X[index % 2]}, [{source}, #{offsets[index + 2]}]")
    code.emit("bne 1b", "ldr r2, [sp, #8]")


def _routine(code: Listing, stem: str) -> Routine:
    code.lines = ["push {r0-r2, r4-r11, lr}", *code.lines, "pop {r0-r2, r4-r11, pc}"]
    return code.routine(stem, _PARAMETERS)
