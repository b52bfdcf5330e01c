"""What a run says as it goes: to run.log, with the time, and to whoever is watching."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from tlf.queries.query import Query, open_ones
from tlf.run.manifest import OutputRecord

Level = Literal["NOTE", "WARNING", "ERROR"]


class Watcher:
    """Hears nothing. The command line has a subclass that prints."""

    def say(self, level: Level, text: str) -> None: ...

    def expect(self, outputs: int) -> None: ...

    def finished(self, record: OutputRecord) -> None: ...


class Log:
    def __init__(self, watcher: Watcher) -> None:
        self.watcher = watcher
        self._lines: list[str] = []

    def write(self, level: Level, text: str) -> None:
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        self._lines += [f"{now} {level}: {line}\n" for line in text.splitlines()]

    def say(self, level: Level, text: str) -> None:
        self.write(level, text)
        self.watcher.say(level, text)

    def ask(self, queries: Iterable[Query]) -> None:
        for query in open_ones(queries):
            self.say("WARNING", str(query.warning))

    def finished(self, record: OutputRecord, details: str = "") -> None:
        for warning in record.warnings:
            self.say("WARNING", f"{record.id}: {warning}")
        if record.status == "failed":
            self.say("ERROR", f"{record.id} failed: {record.message}")
            self.write("ERROR", details)
        else:
            self.write("NOTE", f"{record.id}: {record.message or f'{record.pages} page(s)'}")
        self.watcher.finished(record)

    @property
    def text(self) -> str:
        return "".join(self._lines)
