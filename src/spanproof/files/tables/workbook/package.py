"""The zip archive that an xlsx, xlsb or ods file is."""

import io
import posixpath
import zipfile
from typing import IO
from xml.etree import ElementTree

from spanproof.errors import InputError

MAX_UNPACKED = 800 * 10**6


class Package:
    """The name of a part counts without its letter case, and with either kind of slash."""

    def __init__(self, data: bytes, source: str) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {_key(part.filename): part for part in self._archive.infolist()}
        if sum(part.file_size for part in self._archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"is over {MAX_UNPACKED // 10**6} MB when unpacked. Save it as CSV.", source=source)

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._parts

    def open(self, name: str) -> IO[bytes]:
        return self._archive.open(self._parts[_key(name)])

    def read(self, name: str) -> bytes:
        return self._archive.read(self._parts[_key(name)])

    def workbook(self) -> str:
        """The main part of an Excel file."""
        usual = [name for name in ("xl/workbook.xml", "xl/workbook.bin") if name in self]
        return (usual or [name for name in self.links("").values() if "workbook" in name.lower()])[0]

    def links(self, name: str) -> dict[str, str]:
        """The parts that a part refers to, by their ids."""
        folder, file = posixpath.split(name)
        found = {}
        for link in ElementTree.fromstring(self.read(posixpath.join(folder, "_rels", f"{file}.rels"))):
            target = link.get("Target", "")
            joined = posixpath.normpath(posixpath.join(folder, target))
            found[link.get("Id", "")] = joined if joined in self else target
        return found


def _key(name: str) -> str:
    return name.replace("\\", "/").removeprefix("/").lower()
