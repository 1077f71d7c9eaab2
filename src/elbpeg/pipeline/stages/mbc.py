"""What the main business cycle shock adds to a build. No NumPy or pandas here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from elbpeg.data.fetch.receipts import RawRequest
from elbpeg.data.raw.catalog import RawFile
from elbpeg.pipeline.config.settings import Settings

NUMBERS = {
    "record": "results/mbc/mbc.json",
    "shock": "results/mbc/shock.csv",
    "responses": "results/mbc/responses.csv",
    "no_controls": "results/mbc/responses_no_controls.csv",
}
TABLES = {"scorecard": "results/mbc/scorecard.csv", "latex": "results/mbc/responses.tex"}
FIGURE = {"pdf": "results/mbc/responses.pdf", "png": "results/mbc/responses.png"}

_DOWNLOAD = "`snakemake --cores 8 mbc --config source=download`"


@dataclass(frozen=True)
class MbcLayout:
    """The stage is part of a build if the config names it, and its raw files can be had."""

    settings: Settings
    failed: Mapping[str, str]

    @property
    def request(self) -> RawRequest:
        settings = self.settings
        folders = tuple(x.data.spf for x in settings.countries.values() if x.data.spf)
        return RawRequest("mbc", folders, settings.downloads, fetch=settings.source == "download")

    def raw_files(self) -> list[RawFile]:
        """Whether or not they are there."""
        return self.request.files() if self.settings.mbc else []

    def obstacle(self) -> str:
        """Why the stage cannot run, and the cure; empty if it can."""
        if self.settings.source == "published":
            return f"source=published ignores its raw files. Use source=auto, or run {_DOWNLOAD}."
        missing = [file for file in self.raw_files() if not file.path.is_file()]
        if not missing or self.request.fetch:
            return ""
        places = "; ".join(f"{x.public_address} as {x.path.as_posix()}" for x in missing)
        return f"it lacks raw files. Run {_DOWNLOAD}, or save by hand {places}."

    @property
    def wanted(self) -> bool:
        """`source=download` fetches the VAR's series only when the stage is a target.

        The other results then never depend on that provider.
        """
        if not self.settings.mbc or self.obstacle():
            return False
        var, *_ = self.raw_files()
        return var.path.is_file() or "mbc" in self.settings.targets

    def results(self) -> list[str]:
        return self.made(*NUMBERS.values(), *TABLES.values(), *FIGURE.values())

    def made(self, *files: str) -> list[str]:
        """Those of the stage's `files` that this build makes."""
        return [file for file in files if file not in self.failed] if self.wanted else []

    def description(self) -> dict[str, Any] | None:
        """What the report needs to know; None if the config does not name the stage."""
        if not self.settings.mbc:
            return None
        parts = (NUMBERS["record"], TABLES["scorecard"], FIGURE["pdf"])
        return {
            "estimated": bool(self.made(NUMBERS["record"])),
            "drawn": bool(self.made(FIGURE["pdf"])),
            "failure": next((self.failed[file] for file in parts if file in self.failed), ""),
            "ignored": self.settings.source == "published",
        }
