"""The record of what each result was made from. It holds no date, so it survives a copy."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Self

from elbpeg.errors import InputError
from elbpeg.files import file_hash, read_json, write_json
from elbpeg.language.mmb.database import Database
from elbpeg.language.model_file.files import model_hashes

DIGESTS = Path("data_processed/_digests")
"""No country's name starts with an underscore."""

MODEL_FILES: dict[str, str | None] = {}
"""The SHA-256 of each model's files when this run was planned. A job must have read just those."""


@cache
def model_hash(model: str) -> str:
    """The jobs after an estimate load its model too, and follow it through its digest."""
    hashes = model_hashes(model)
    MODEL_FILES.update({file: digest for file, digest in hashes.items() if Path(file).is_file()})
    return digest_of(list(hashes.values()))


@cache
def database_hash(place: str, rule: str) -> str:
    """Of a copy of the Model Data Base, and of the rule if that is a file."""
    return digest_of([Database.at(Path(place)).hashes(), file_hash(Path(rule))])


def digest_of(value: object) -> str:
    """Of numbers, text, lists and mappings. Anything else is an error, and is never passed over."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class JobDigests:
    """One job's digests. `outputs` has each file's SHA-256, and `inputs` its `fingerprint`."""

    settings: str
    code: str
    inputs: dict[str, str | None]
    outputs: dict[str, str | None]

    @cached_property
    def digest(self) -> str:
        return digest_of([self.settings, self.code, sorted(self.inputs.items())])

    def save(self) -> None:
        write_json(_place(next(iter(self.outputs))), {"digest": self.digest, **asdict(self)})

    @classmethod
    def load(cls, first_output: str) -> Self | None:
        """None if there is no record, or none that can be read: the job then runs again."""
        with suppress(InputError, KeyError, TypeError, ValueError):
            stored = read_json(_place(first_output))
            files = (dict(stored[key]) for key in ("inputs", "outputs"))
            return cls(stored["settings"], stored["code"], *files)
        return None


def fingerprint(file: str, maker: JobDigests | None) -> str | None:
    """A raw file stands for its content, and a result also for all that it was made from.

    A changed model can leave an estimate the same to the byte, and yet change what follows from it.
    """
    if maker is None:
        return file_hash(Path(file))
    return digest_of([maker.digest, maker.outputs.get(file)])


def left_behind(current: Iterable[str]) -> set[str]:
    """The recorded results, apart from the `current` ones, whose inputs have changed or gone."""
    stored = (path.relative_to(DIGESTS).with_suffix("") for path in DIGESTS.rglob("*.json"))
    records = filter(None, (JobDigests.load(path.as_posix()) for path in stored))
    makers = {file: record for record in records for file in record.outputs}
    verdicts = dict.fromkeys(current, False)

    def outdated(file: str) -> bool:
        if file not in verdicts:
            verdicts[file] = not Path(file).is_file()
            verdicts[file] |= file in makers and any(
                outdated(name) or fingerprint(name, makers.get(name)) != then
                for name, then in makers[file].inputs.items()
            )
        return verdicts[file]

    return {file for file in makers if outdated(file) and Path(file).is_file()}


def _place(output: str) -> Path:
    return DIGESTS / f"{output}.json"
