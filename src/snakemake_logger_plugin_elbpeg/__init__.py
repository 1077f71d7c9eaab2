"""Snakemake's `--logger elbpeg`, which hands its messages to the screen of a build.

Snakemake finds this package by its name and imports it for any workflow, so it loads elbpeg only
once it is chosen.
"""

from logging import Handler, LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        from elbpeg.pipeline.snakemake.screen import SCREEN

        Handler.__init__(self)  # the first versions of the base class leave this to the plugin
        self.screen, SCREEN.plugged_in = SCREEN, True
        SCREEN.handler = self if self.writes_to_stream else None

    @property
    def writes_to_stream(self) -> bool:
        """If not, Snakemake prints all its output itself."""
        asked = self.common_settings
        return not (asked.dryrun or asked.verbose or asked.debug_dag or asked.printshellcmds)

    def handle(self, record: LogRecord) -> bool:
        if arrived := getattr(record, "arrived", None):  # see Screen.catch_up
            arrived.set()
            return False
        return self.writes_to_stream and super().handle(record)

    def emit(self, record: LogRecord) -> None:
        self.screen.read(record)
