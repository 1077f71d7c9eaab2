"""What an archive holds, and which raw files it must leave out. No NumPy or pandas here."""

import os
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from elbpeg.code import PACKAGE
from elbpeg.data.raw.catalog import RawFile, raw_files, without_credentials
from elbpeg.files import file_hash
from elbpeg.language.mmb.database import Database
from elbpeg.language.model_file.files import SHIPPED, locate, model_files, published_model
from elbpeg.pipeline.config.settings import Settings
from elbpeg.pipeline.layout import REPORT, Layout
from elbpeg.pipeline.run import PROJECT, files_under

_CODE = (
    *("CITATION.cff", "LICENSE", "Makefile", "Snakefile", "mkdocs.yml", "pyproject.toml"),
    *("data_raw/published", "docs", "envs", "examples", "profiles", "workflow"),
)


def code_files() -> dict[str, Path]:
    """The project's own files, by their names in an archive."""
    files = {file: PROJECT / file for name in _CODE for file in files_under(PROJECT, name)}
    for package in ("elbpeg", "snakemake_logger_plugin_elbpeg"):
        for file in files_under(PACKAGE.parent, package):
            if not file.startswith("elbpeg/project/"):
                files[f"src/{file}"] = PACKAGE.parent / file
    return files


@dataclass
class Contents:
    """`files` maps a name in the archive to its file here. `raw` has the data, packed or not.

    `config` is the one in force, with no secret and with every path inside the archive.
    """

    config: dict[str, Any]
    files: dict[str, Path] = field(default_factory=dict)
    raw: dict[str, RawFile] = field(default_factory=dict)
    unmovable: list[Path] = field(default_factory=list)  # a model names these by absolute paths
    databases: dict[str, dict[str, str]] = field(default_factory=dict)  # left out; files' hashes

    @classmethod
    def of(cls, settings: Settings) -> Self:
        self = cls(settings.model_dump(mode="json"))
        self.config["history"] = None  # like the coverage study, it is no part of the build
        self.files = code_files()
        self._add_data(settings)
        self._fix_countries(settings)
        models = [(entry, "model", name) for name, entry in self.config["specifications"].items()]
        if posterior := self.config["posterior"]:
            models.append((posterior, "model", "posterior/model"))
            models.append((posterior["coverage"], "other_model", "posterior/other_model"))
        for holder, key, folder in models:
            if holder[key] and locate(holder[key]).parent != SHIPPED:
                self._add_model(holder, key, folder)
        if average := self.config["average"]:
            self._add_members(average)
        for name, entry in self.config["scenarios"].items():
            if entry["path"]:
                path = Path(entry["path"])
                self.files[self._move(entry, "path", f"scenarios/{name}")] = path
        if entry := self.config["compare"]:
            hashes = Database.at(Path(entry["database"])).hashes()
            self.databases[self._move(entry, "database", "compare")] = hashes
            if os.path.isfile(rule := entry["rule"]):
                self.files[self._move(entry, "rule", "compare/rule")] = Path(rule)
        layout = Layout(settings)
        results = [*layout.everything(), REPORT]
        for country in settings.countries:
            results.append(f"data_processed/{country}/expectations.csv")
            if f"results/{country}/realized" in layout.figures(country):
                results.append(f"data_processed/{country}/realized.csv")
            results += layout.runs(country)
        self.files |= {f"reference/{file}": Path(file) for file in results}
        self._drop_secrets(settings)
        return self

    def _add_members(self, average: dict[str, Any]) -> None:
        """The prior weights follow their models."""
        before = list(average["models"])
        lists = {"models": average["models"], "other": average["coverage"]["other_models"]}
        for name, models in lists.items():
            for number, model in enumerate(models):
                if locate(model).parent != SHIPPED:
                    self._add_model(models, number, f"average/{name}{number + 1}")
        moved = dict(zip(before, average["models"], strict=True))
        average["prior_weights"] = {moved[x]: w for x, w in average["prior_weights"].items()}

    def _add_model(self, holder: Any, key: str | int, folder: str) -> None:
        """A model's files keep their places relative to each other, and so move together."""
        if published := published_model(holder[key]):
            place, own = published.database.place, model_files(holder[key])
            self.unmovable += [x for x in (place, *own) if x.anchor or ".." in x.parts]
            hashes = self.databases.setdefault(place.as_posix(), {})
            hashes |= published.database.hashes([published.name])
            self.files |= {file.as_posix(): file for file in own}
            return
        start, named = _named_files(holder[key])
        self.unmovable += [file for file in named if file.anchor]
        files = [Path(os.path.abspath(start / file)) for file in named]
        base, inside = Path.cwd(), Path()
        if not all(file.is_relative_to(base) for file in files):
            base = Path(os.path.commonpath([file.parent for file in files]))
            inside = Path("data_raw/external", folder)
        names = [(inside / file.relative_to(base)).as_posix() for file in files]
        self.files |= zip(names, files, strict=True)
        holder[key] = names[0]

    def _add_data(self, settings: Settings) -> None:
        for name, country in settings.countries.items():
            entry, data = self.config["countries"][name], country.data
            places = {}
            for holder, key in (
                (entry["data"], "spf"),
                (entry["data"], "ecb"),
                (entry["data"], "gdp"),
                (entry["data"], "potential"),
                (entry["data"]["panel"], "path"),
                (entry["data"]["summary"], "file"),
                (entry["paper"], "parameters"),
            ):
                if holder and holder[key]:
                    before = Path(holder[key])
                    places[before] = self._move(holder, key, f"{name}/{key}")
            for file in raw_files(data, settings.downloads) + Layout(settings).share_files():
                if file.path.is_file() and (
                    settings.source != "published" or file.kind == "summary"
                ):
                    self.raw[_inside(file.path, places)] = file
            if country.paper and country.paper.parameters:
                path = Path(country.paper.parameters)
                self.files[places[path]] = path
        if (mbc := Layout(settings).mbc).wanted:
            listed = {file.path for file in self.raw.values()}
            present = (file for file in mbc.raw_files() if file.path.is_file())
            self.raw |= {x.path.as_posix(): x for x in present if x.path not in listed}
        for name, file in self.raw.items():
            if file.shareable or (settings.archive.include_raw and not file.licensed):
                self.files[name] = file.path

    def _fix_countries(self, settings: Settings) -> None:
        """A rebuild must make every country that was built, and know the names of the others."""
        countries = self.config["countries"]
        for entry in countries.values():
            entry["optional"] = False
        stages = [
            settings.posterior,
            settings.average,
            settings.average and settings.average.coverage,
        ]
        for holder in filter(None, [*settings.specifications.values(), *stages]):
            for name in holder.countries or ():
                countries.setdefault(name, None)

    @staticmethod
    def _move(holder: dict[str, Any], key: str, folder: str) -> str:
        """Point a setting that leads out of the working folder into the archive."""
        path = Path(holder[key])
        if path.anchor or ".." in path.parts:  # on Windows, /data is not called absolute
            path = Path("data_raw/external", folder, path.resolve().name)
        holder[key] = path.as_posix()
        return holder[key]

    def _drop_secrets(self, settings: Settings) -> None:
        if self.config["source"] == "download":
            self.config["source"] = "auto"
        downloads = self.config["downloads"]
        downloads["refresh"] = False
        for key, address in settings.downloads.addresses.items():
            downloads[key] = without_credentials(address)
        for entry in filter(None, self.config["countries"].values()):
            if entry["data"]["panel"]:
                entry["data"]["panel"]["address"] = None
        # By content, so that a copy of a licensed file in another folder stays out too.
        licensed = {file_hash(x.path) for x in Layout(settings).raw_files() if x.licensed}
        if licensed := licensed - {None}:
            self.files = {
                k: path for k, path in self.files.items() if file_hash(path) not in licensed
            }


def _named_files(model: str) -> tuple[Path, list[Path]]:
    """A folder, and the model's files as seen from there: relative, unless it says otherwise."""
    try:
        relative = os.path.relpath(model)
    except ValueError:  # on Windows, no relative path leads to another drive
        folder, name = os.path.split(os.path.abspath(model))
        with chdir(folder):
            return Path(folder), model_files(os.path.join(os.curdir, name))
    return Path(), model_files(os.path.join(os.curdir, relative))


def _inside(path: Path, places: dict[Path, str]) -> str:
    """A raw file's name in the archive. `places` says where the config's paths have moved."""
    moved = next((place for place in (path, *path.parents[:2]) if place in places), None)
    return (Path(places[moved], path.relative_to(moved)) if moved else path).as_posix()
