"""The tables and keys of a study file."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from tlf.study.base import Settings
from tlf.study.extracts import ExtractSettings
from tlf.study.style import Style
from tlf.study.terms import Acceptance, Terms
from tlf.study.variables import Variable

FORMAT_VERSION = 1

# These become file names, so they can hold no path.
NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,119}$"
Name = Annotated[str, StringConstraints(pattern=NAME_PATTERN)]
TimeUnit = Literal["days", "weeks", "months", "years"]


class StudyInfo(Settings):
    id: Name
    """Names the default folders of data and output."""
    title: str = ""
    """Heads the index and the bundle."""
    protocol: str | None = None
    """Printed on every page. By default the id."""
    cut: str | None = None
    """The name of the cut that a run uses unless told otherwise. Without one, all data are used."""
    time_unit: TimeUnit = "days"
    """Of ADTTE's AVAL, where AVALU does not say."""
    programs: list[str] = []
    """Python files, relative to the study file, that register custom programs."""
    simulation: list[str] = []
    """TOML files of settings for `tlf simulate` and `--demo`. A later file overrides an earlier one."""


class Arms(Settings):
    planned: str = "TRT01P"
    """The ADSL variable of the arm as randomized."""
    actual: str = "TRT01A"
    """The ADSL variable of the arm as treated."""
    levels: list[str] = Field(min_length=1)
    """The arms in column order."""
    control: str | None = None
    """Each other arm is compared with this one, on the subjects of those two arms."""
    labels: dict[str, str] = {}
    """Column headers, where they differ from the values in the data."""

    def label(self, level: str) -> str:
        return self.labels.get(level, level)


class Cut(Settings):
    date: dt.date | None = None
    """The last day that counts. Without one, the cut holds all data."""
    label: str = ""
    """Printed after the date in the source line."""


class Population(Settings):
    label: str
    """Printed under the title."""
    where: str | None = None
    """A filter on ADSL. Without one, every subject."""
    arm: Literal["planned", "actual", "none"] = "planned"
    """Which arm variable makes the columns. `none` gives one Total column."""
    vars: dict[str, Any] = {}
    """Values that a shell of this population reads as `${population.NAME}`."""


class ColumnGroup(Settings):
    label: str
    """The column's header."""
    where: str
    """A filter on ADSL."""
    spans: list[str] = []
    """Spanning headers, outermost first."""


class Columns(Settings):
    arms: list[str] | None = None
    """The arms to show, and the only ones counted. An empty list shows no arm columns and counts all."""
    by: str | None = None
    """An ADSL variable whose levels become columns under each arm."""
    subtotals: bool = False
    """With `by`, adds a column for the whole of each arm."""
    groups: list[ColumnGroup] = []
    """Further columns, such as pooled arms."""


class Blind(Settings):
    seed: int = 1
    """Of the dummy arms that `--blind` deals."""
    treatments: list[str] = []
    """Values of EXTRT to replace with dummy doses, beyond those found to differ between the arms."""
    blank: list[Annotated[str, StringConstraints(to_upper=True)]] = []
    """Further variables to make missing, such as kit numbers or free text."""
    withhold: list[Annotated[str, StringConstraints(to_lower=True)]] = []
    """Further datasets whose records are left out."""


class Wording(Settings):
    title: str | None = None
    footnotes: list[str] | None = None


class Shell(Settings):
    id: Name
    """Names the output's files."""
    section: str = Field(min_length=1)
    """The SAP section, such as "7.5.1"."""
    program: str
    """One of those that `tlf programs` lists."""
    title: str
    population: str | None = None
    """One of `[populations]`. Without one, all subjects in one column."""
    footnotes: list[str] = []
    """Printed before those that the program adds."""
    options: dict[str, Any] = {}
    """See `tlf programs NAME`."""
    number: str | None = None
    """The output's number in the report. By default the section and a running number."""
    cut: str | None = None
    """A named cut, where it is not the run's."""
    columns: str | None = None
    """A `[columns.NAME]` layout, where the columns are not simply the arms."""
    total: bool | None = None
    """Whether there is a Total column. Each program has its own default."""
    by: str | None = None
    """An ADSL variable. The output is repeated on further pages for each of its levels."""
    optional: bool = False
    """Skipped, rather than an error, when a dataset that it reads is absent."""


class StudyFile(Settings):
    """A study file once its includes are merged and its shells expanded."""

    format: int = FORMAT_VERSION
    """The version of the study file format."""
    study: StudyInfo
    arms: Arms
    cuts: dict[Name, Cut] = {}
    populations: dict[str, Population] = {}
    columns: dict[str, Columns] = {}
    variables: dict[str, dict[str, Variable]] = {}
    """By dataset, then by variable."""
    derive: dict[str, dict[str, Any]] = {}
    """The settings of each derived dataset."""
    extracts: ExtractSettings = Field(default_factory=ExtractSettings)
    terms: dict[Annotated[str, StringConstraints(to_upper=True)], Terms] = {}
    """The study's own values of a coded variable, by variable."""
    queries: dict[Annotated[str, StringConstraints(to_upper=True)], Acceptance] = {}
    """The queries that the study accepts, by id."""
    style: Style = Field(default_factory=Style)
    blind: Blind = Field(default_factory=Blind)
    vars: dict[str, Any] = {}
    """Values that shells read as `${NAME}`."""
    wording: dict[str, Wording] = {}
    """Titles and footnotes that replace a shell's own, by output id."""
    shells: list[Shell] = []


class Include(Settings):
    file: str
    """Relative to the including file, or the name of a bundled library."""
    vars: dict[str, Any] = {}
    """Replace the library's own `[vars]`, for its shells."""
    sections: dict[str, str] | None = None
    """The study's section for each of the library's. Shells of a section not listed are left out."""
    only: list[str] = []
    """Patterns, such as "t-ae-*", of the shell ids to take."""
    skip: list[str] = []
    """Patterns of the shell ids to leave out."""
    id_suffix: str = ""
    """Added to every id, so that a library can be included twice."""
    title_suffix: str = ""
    """Added to every title."""
    set: dict[str, Any] = {}
    """Shell keys, such as `cut` or `columns`, for every included shell that does not set them."""
