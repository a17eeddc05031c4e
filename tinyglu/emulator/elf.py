"""What the emulator and the size report need of an ELF file."""

import io
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from elftools.common.exceptions import ELFError
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

from tinyglu.base.errors import InputError
from tinyglu.base.files import read_limited

FLASH = 0x08000000
FLASH_BYTES = 2 * 2**20


@dataclass(frozen=True)
class Firmware:
    flash: bytes
    """Internal flash from its start, as a programmer would leave it."""
    sections: dict[str, int]
    """Sizes by name."""
    symbols: dict[str, tuple[int, int]]
    """Address and size by name."""


def read_firmware(path: Path) -> Firmware:
    try:
        elf = ELFFile(io.BytesIO(read_limited(path, 64 * 2**20)))
        flash = bytearray()
        for segment in elf.iter_segments("PT_LOAD"):
            start, data = segment["p_paddr"] - FLASH, segment.data()
            if data and not 0 <= start <= FLASH_BYTES - len(data):
                raise InputError(f"{path} loads outside an STM32H743's flash.")
            if data:
                flash = flash.ljust(start + len(data), b"\xff")
                flash[start : start + len(data)] = data
        table = elf.get_section_by_name(".symtab")
        symbols = table.iter_symbols() if isinstance(table, SymbolTableSection) else ()
        return Firmware(
            bytes(flash),
            {section.name: section["sh_size"] for section in elf.iter_sections()},
            {symbol.name: (symbol["st_value"], symbol["st_size"]) for symbol in symbols},
        )
    except ELFError as error:
        raise InputError(f"{path} is not a readable ELF file; build again.") from error


def section_sizes(path: Path) -> dict[str, int]:
    """Empty if the file is no ELF."""
    with path.open("rb") as file, suppress(ELFError):
        return {section.name: section["sh_size"] for section in ELFFile(file).iter_sections()}
    return {}
