"""A study file in the making: its tables, with the guesses made and the shells left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from tlf.authoring.toml_text import comment, table_text
from tlf.errors import some_of


@dataclass
class Block:
    """One table under its comment, or a comment alone."""

    header: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    remark: str = ""
    is_disabled: bool = False
    lines: list[str] = field(default_factory=list)
    """Further lines of the table, as they are written."""

    @property
    def text(self) -> str:
        lines = table_text(self.header, self.values).split("\n") if self.header else []
        shown = [f"# {line}" for line in lines] if self.is_disabled else lines
        return "\n".join(filter(None, [comment(self.remark), *shown, *self.lines]))

    @property
    def output_patterns(self) -> list[str]:
        if self.header == "[[shells]]":
            return [self.values["id"] + ("-*" if "repeat" in self.values else "")]
        return list(self.values.get("only", []))


@dataclass
class Draft:
    blocks: list[Block] = field(default_factory=list)
    variables: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """Each guess and omission, for the terminal. The file has them as comments."""

    @property
    def text(self) -> str:
        declared = [Block(f"[variables.{dataset}]", values) for dataset, values in self.variables.items()]
        return "\n\n".join(block.text for block in (*self.blocks, *declared)) + "\n"

    def add(self, header: str, values: Mapping[str, Any], remark: str = "", guess: str = "") -> None:
        remark = " ".join(filter(None, (remark, guess and self._note(f"CHECK: {guess}"))))
        self.blocks.append(Block(header, dict(values), remark))

    def guess(self, text: str) -> None:
        self.add("", {}, guess=text)

    def omit(self, what: str, why: str) -> None:
        self.add("", {}, self._note(f"LEFT OUT: {what}: {why}"))

    def declare(self, dataset: str, name: str, **keys: Any) -> None:
        self.variables.setdefault(dataset, {})[name] = keys

    def shell(
        self,
        output_id: str,
        section: str,
        program: str,
        title: str,
        population: str,
        options: Mapping[str, Any],
        **keys: Any,
    ) -> None:
        head = {"id": output_id, "section": section, "program": program, "title": title}
        more = {key: value for key, value in keys.items() if value}
        self.add("[[shells]]", {**head, "population": population, **more, "options": options})

    def leave_out(self, reasons: Mapping[str, str]) -> None:
        """Comments out the tables behind these outputs. A repeated shell loses only the repeats at fault."""
        for block in self.blocks:
            patterns = block.output_patterns
            failed = [name for name in reasons if any(fnmatchcase(name, pattern) for pattern in patterns)]
            if not failed:
                continue
            block.is_disabled = True
            for name, items in block.values.get("repeat", {}).items():
                ids = [f"{block.values['id']}-{item['id'].lower().replace('_', '-')}" for item in items]
                if kept := [item for item, output in zip(items, ids, strict=True) if output not in failed]:
                    block.values["repeat"], block.is_disabled = {name: kept}, False
            block.remark = self._note(f"LEFT OUT: {some_of(failed)}: {reasons[failed[0]]}")

    def _note(self, text: str) -> str:
        self.notes.append(text)
        return text
