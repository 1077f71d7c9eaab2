"""The files in a zip, within limits on what it unpacks to. Nothing is written to disk."""

import io
import re
import zipfile
from pathlib import PurePosixPath

from elbpeg.data.formats.sheets import MAX_FILE_BYTES, check_unpacked
from elbpeg.errors import InputError
from elbpeg.files import PathLike, read_bytes, with_slashes

MAX_MEMBERS = 5000


class Zip:
    """A zip that is whole and within the limits. `names` are its files, with their folders."""

    def __init__(self, path: PathLike, place: str | None = None) -> None:
        self.place = place or with_slashes(path)
        raw = read_bytes(path, MAX_FILE_BYTES)
        if not raw.strip():
            raise InputError(f"{self.place}: is empty.")
        if re.match(rb"(\xef\xbb\xbf)?\s*<", raw):
            raise InputError(f"{self.place}: is a web page, not a zip.")
        if not raw.startswith(b"PK"):
            raise InputError(f"{self.place}: is not a zip.")
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(raw))
        except Exception:  # a damaged list of contents can raise anything
            raise InputError(f"{self.place}: is a zip that is cut off or damaged.") from None
        members = self._archive.infolist()
        if len(members) > MAX_MEMBERS:
            raise InputError(f"{self.place}: holds more than the limit of {MAX_MEMBERS:,} files.")
        check_unpacked(sum(member.file_size for member in members), self.place)
        self._members = {
            PurePosixPath(member.filename.replace("\\", "/")): member
            for member in members
            if not member.filename.endswith(("/", "\\"))
        }
        self.names = list(self._members)

    def read(self, name: PurePosixPath) -> bytes:
        """One file, checked against its checksum."""
        member, where = self._members[name], f"{self.place}: {str(name)[:80]!r}"
        # Python unpacks bzip2 and LZMA past the size that the zip declares.
        usual = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if member.flag_bits & 1 or not usual:
            raise InputError(f"{where} is encrypted, or packed by an unusual method. Unpack it.")
        try:
            with self._archive.open(member) as handle:
                return handle.read(member.file_size + 1)
        except Exception:
            raise InputError(f"{where} is damaged in the zip.") from None
