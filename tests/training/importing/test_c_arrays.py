import pytest

from tinyglu.base.errors import InputError
from tinyglu.training.importing.c_arrays import tflite_in

CONTENT = b"\x1c\0\0\0TFL3" + bytes(range(256))
HEX = ", ".join(f"0x{byte:02x}" for byte in CONTENT)


@pytest.mark.parametrize(
    "text",
    [
        f"unsigned char net[] = {{\n  {HEX}\n}};\nunsigned int net_len = 264;\n",
        f'#include "a//b.h"\nconst int sizes[] = {{1, 2}};\nalignas(8) uint8_t n[] A = {{{HEX},}};',
        f"/* = {{ */ char n[] = // bytes\n{{{HEX.upper().replace(',', ', /* 1, */', 9)}}};",
        f"int8_t n[] = {{{','.join(str((byte ^ 128) - 128) for byte in CONTENT)}}};",
        f"uint8_t n[] = {{{', '.join(f'0{byte:o}U' for byte in CONTENT)}}};",
        'char n[] =\n"' + '"\n  "'.join(f"\\x{byte:02x}" for byte in CONTENT) + '";',
        'char n[] = {"\\034\\0\\0\\0TFL3' + "".join(f"\\{n:03o}" for n in range(256)) + '"};',
        f"// old line ends\r#define N {{ \\\r{HEX} \\\r}}",
    ],
    ids=["xxd", "among others", "comments", "signed", "octal", "strings", "octal string", "macro"],
)
def test_each_way_of_writing_the_array_gives_its_bytes(text):
    assert tflite_in(text, "n.h") == CONTENT


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"char n[] = {{{HEX}", "cut short"),
        (f"char n[] = {{{HEX}, 256, 0}};", "after 264 values"),
        (f"char a[] = {{{HEX}}}; char b[] = {{{HEX}, 0}};", "holds 2 networks"),
    ],
)
def test_a_damaged_or_ambiguous_array_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        tflite_in(text, "n.h")


def test_a_header_without_the_values_has_no_network():
    assert tflite_in("extern const unsigned char n[];\nint sizes[] = {1, 2};", "n.h") is None
