"""The symbols that an object file expects from outside. LLVM's JIT makes ELF, also on Windows, and Mach-O on macOS."""

import struct
from collections.abc import Iterator

_ELF, _MACH_O = b"\x7fELF\x02\x01", b"\xcf\xfa\xed\xfe"  # both of 64 bits and little-endian
_SYMBOL_TABLE = 2  # SHT_SYMTAB and LC_SYMTAB alike


def undefined_symbols(code: bytes) -> list[str]:
    """By their names in C."""
    if code.startswith(_ELF):
        return [name for name in _elf(code) if name]
    if code.startswith(_MACH_O):
        return [name.removeprefix("_") for name in _mach_o(code)]
    raise RuntimeError("its object file is of an unknown kind")


def _elf(code: bytes) -> Iterator[str]:
    first, step, count = struct.unpack_from("<Q10xHH", code, 40)
    sections = [struct.unpack_from("<4xI16xQQI", code, first + step * index) for index in range(count)]
    for kind, start, size, link in sections:
        if kind == _SYMBOL_TABLE:
            for name, section in struct.iter_unpack("<I2xH16x", code[start : start + size]):
                if section == 0:  # SHN_UNDEF
                    yield _name(code, sections[link][1] + name)


def _mach_o(code: bytes) -> Iterator[str]:
    place = 32
    for _ in range(struct.unpack_from("<I", code, 16)[0]):
        kind, size = struct.unpack_from("<II", code, place)
        if kind == _SYMBOL_TABLE:
            start, count, names = struct.unpack_from("<III", code, place + 8)
            for name, flags in struct.iter_unpack("<IB11x", code[start : start + 16 * count]):
                if flags & 0xEE == 0:  # N_UNDF
                    yield _name(code, names + name)
        place += size


def _name(code: bytes, start: int) -> str:
    return code[start : code.index(0, start)].decode()
