"""A file's cells to a typed dataset. Every format comes through here, so all give the same frame."""

import re
from collections import Counter
from dataclasses import replace
from itertools import compress

import polars as pl

from tlf.extracts import limits
from tlf.extracts.columns import ROW, SUBJECT
from tlf.extracts.dates import parse_dates
from tlf.extracts.header import UNNAMED_FIRST
from tlf.extracts.numbers import MISSING, NUMBER_LIKE, SAS_MISSING, Spelling, decimal_mark, parse_numbers
from tlf.extracts.table import Findings, Table, quoted
from tlf.extracts.types import BY_NAME, DATE, DATETIME, NUMBER, TEXT, dtype_of, standard_dtype
from tlf.extracts.write import as_csv_text
from tlf.study.extracts import FileSettings

# A leading zero marks a code, and sixteen digits or more would not survive as a number.
_CODE = r"^[-+]?0[0-9]|^[0-9]{16,}$"
_UNTIDY = r"^\s|\s$|^$|[\u00a0\u0300-\u036f]"
_NUMBER_LIKE = re.compile(NUMBER_LIKE)
_GRADE = re.compile("TOXGR[LH]?$")
_FLAG = re.compile("FL$|^AESER$")
_TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum")
_IDENTIFIERS = (SUBJECT, "SUBJID", "SITEID", "INVID")
_PEEK = 50
_MOST_DAYS = 10_000_000


def text_cells(frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Every cell as trimmed text, empty as null, and no empty rows."""
    names = frame.columns[:-1]
    if not names:
        raise findings.fatal("the file has no columns.")
    for name, dtype in frame.schema.items():
        if dtype.is_nested() or dtype in (pl.Binary, pl.Duration, pl.Object):
            findings.error(
                f"values of type {dtype} cannot be read; store text, numbers or dates.", column=name
            )
        elif dtype in (pl.Date, pl.Datetime):
            _refuse_endless_dates(frame[name], frame[ROW], findings)
    findings.raise_errors()
    # By position, since polars would take a name such as * for a pattern.
    *cells, rows = (column.alias(str(position)) for position, column in enumerate(frame))
    frame = pl.DataFrame(cells)
    if any(column.dtype != TEXT for column in cells):
        frame = frame.select(as_csv_text(column.name, column.dtype) for column in cells)
    # Looking at the distinct values is several times quicker than trimming every cell.
    untidy = frame.select(pl.all().unique().str.contains(_UNTIDY).any()).row(0)
    frame = frame.with_columns(_trimmed(name) for name in compress(frame.columns, untidy))
    longest = frame.select(pl.all().str.len_bytes().max().fill_null(0)).row(0)
    columns = [column.alias(name) for name, column in zip(names, frame, strict=True)]
    for column in compress(columns, (size > limits.FIELD_CHARACTERS for size in longest)):
        sizes = column.str.len_chars()
        long = sizes > limits.FIELD_CHARACTERS
        limit = f"a value has {{:,}} characters; the limit is {limits.FIELD_CHARACTERS:,}."
        findings.error_rows(rows.filter(long), sizes.filter(long), column.name, limit.format)
    findings.raise_errors()
    frame = pl.DataFrame([*columns, rows.alias(ROW)])
    if all(column.has_nulls() for column in columns):
        frame = frame.filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
    return frame


def _refuse_endless_dates(values: pl.Series, rows: pl.Series, findings: Findings) -> None:
    """polars cannot write a date that is many millennia away."""
    days = values.to_physical()
    if isinstance(values.dtype, pl.Datetime):
        days = days / (86_400 * {"ms": 1e3, "us": 1e6, "ns": 1e9}[values.dtype.time_unit])
    endless = ~days.is_between(-_MOST_DAYS, _MOST_DAYS)
    describe = "the stored value is an impossible date, {:,.0f} days from 1970.".format
    findings.error_rows(rows.filter(endless), days.filter(endless), values.name, describe)


def _trimmed(name: str) -> pl.Expr:
    # A no-break space or an accent stored apart from its letter would split one term into two rows.
    text = pl.col(name).str.replace_all("\u00a0", " ", literal=True).str.strip_chars().str.normalize("NFC")
    return pl.when(text != "").then(text)


def to_dataset(
    table: Table, settings: FileSettings, findings: Findings
) -> tuple[pl.DataFrame, dict[str, str]]:
    """The typed frame under our column names, and its labels."""
    frame = text_cells(table.frame, findings)
    if table.may_have_label_row:
        frame = _without_repeated_header(frame, findings)
    if UNNAMED_FIRST in frame.columns and frame[UNNAMED_FIRST].str.contains("^[0-9]+$").all():
        frame = frame.drop(UNNAMED_FIRST)  # the row numbers that R and pandas write
    ours = _our_names(frame.columns[:-1], settings, findings)
    frame = frame.rename(ours)
    labels = {ours[name]: label.strip() for name, label in table.labels.items() if name in ours and label}
    if table.may_have_label_row and frame.height and _has_label_row(frame, settings, findings):
        labels = {name: label for name, label in frame.drop(ROW).row(0, named=True).items() if label}
        frame = frame.slice(1)
    if table.may_have_label_row:
        frame = _without_spreadsheet_habits(frame, findings)
    if settings.missing_text:
        frame = frame.with_columns(pl.exclude(ROW).replace(dict.fromkeys(settings.missing_text)))
    for name, terms in settings.terms.items():
        if terms and name in ours.values():
            frame = frame.with_columns(_with_our_terms(frame[name], terms))
    texts = frozenset(ours[name] for name in table.texts if name in ours)
    frame = _typed(frame, replace(table, texts=texts), settings, findings)
    # A failed export would otherwise read as "no events". A SUPP-- file is often rightly empty.
    if frame.is_empty() and not findings.dataset.startswith("supp"):
        findings.ask(
            "no-records",
            None,
            None,
            finding="the file has column names but no records",
            rule="nothing is counted from it",
            advice="check that the export worked",
        )
    findings.raise_errors()
    return frame, labels


def _with_our_terms(values: pl.Series, terms: dict[str, str]) -> pl.Series:
    """A term matches in any letter case. Of two that differ only in case, each matches only itself."""

    def key(term: str) -> str:
        return " ".join(term.upper().split())

    alike = Counter(map(key, terms))
    by_key = {key(old): new for old, new in terms.items() if alike[key(old)] == 1}
    found = {value: terms.get(value, by_key.get(key(value))) for value in values.unique().drop_nulls()}
    changes = {old: new or None for old, new in found.items() if new is not None}
    return values.replace(changes) if changes else values


def _our_names(names: list[str], settings: FileSettings, findings: Findings) -> dict[str, str]:
    ours = {name: settings.columns.get(name.upper(), name).upper() for name in names}
    for name, count in Counter([ROW, *ours.values()]).items():
        if re.fullmatch(r"\*|\^.*\$", name):  # polars would select columns by this pattern
            raise findings.fatal("this cannot be a variable's name; rename the column.", column=name)
        if count > 1:
            theirs = " and ".join(old for old, new in ours.items() if new == name)
            raise findings.fatal(f"the columns setting makes this name occur twice ({theirs}).", column=name)
    return ours


def _without_repeated_header(frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    names = frame.columns[:-1]
    if len(names) < 2 or not (frame[names[1]] == names[1]).any():
        return frame
    repeated = frame.select(pl.all_horizontal(frame[name].eq_missing(name) for name in names[1:])).to_series()
    if repeated.any():
        findings.warn(
            "the column names are repeated here; such rows are skipped.", frame[ROW].filter(repeated)[0]
        )
    return frame.filter(~repeated)


def _without_spreadsheet_habits(frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Refuses a row of totals, which would count as a subject, and reads pandas's site 701.0 as 701."""
    if SUBJECT in frame.columns and frame.height and _TOTAL.fullmatch(frame[SUBJECT][-1] or ""):
        findings.error("this is a row of totals, and no record. Delete it.", frame[ROW][-1], SUBJECT)
    identifiers = (frame[name] for name in _IDENTIFIERS if name in frame.columns)
    return frame.with_columns(
        values.str.strip_suffix(".0")
        for values in identifiers
        if values.unique().str.contains(r"^[0-9]+\.0$").all()
    )


def _has_label_row(frame: pl.DataFrame, settings: FileSettings, findings: Findings) -> bool:
    """Labels are words where numbers and dates belong. One such cell alone may be a subject's bad value."""
    if settings.label_row is not None:
        return settings.label_row
    first = frame.row(0, named=True)
    subject = first.get(SUBJECT) or ""
    typed = [
        cell
        for name, cell in first.items()
        if cell and (dtype_of(name) in (NUMBER, DATE, DATETIME) or name.endswith("DTC"))
    ]
    worded = [cell for cell in typed if cell not in MISSING and re.search(r"[^\W\d]{3}", cell)]
    worded = [cell for cell in worded if not re.search(r"\d{4}|\d-?[A-Za-z]{3}-?\d", cell)]
    if len(worded) < len(typed) or re.search(r"\d", subject):
        return False
    if re.search(r"(?i)(subject|patient|participant) (id|n)", subject):
        return True
    if len(worded) + (" " in subject) < 2:
        return False
    findings.ask(
        "label-row",
        first[ROW],
        None,
        finding="the first row has words where numbers or dates belong",
        rule="it is read as labels, and not as a record",
        advice=f"set {findings.setting('label_row = true or false')}",
    )
    return True


def _declared_dtype(column: pl.Series, settings: FileSettings, findings: Findings) -> pl.DataType | None:
    name = column.name
    standard = standard_dtype(name)
    if name in settings.types:
        if standard not in (None, BY_NAME[settings.types[name]]):
            findings.error("CDISC fixes this variable's type, so the types setting cannot.", column=name)
        return standard or BY_NAME[settings.types[name]]
    dtype = dtype_of(name)
    if standard is None and dtype in (DATE, DATETIME):
        values = column.unique().drop_nulls()
        words = ~values.is_in([*MISSING, *settings.missing])
        if words.any() and not values.str.contains("[0-9]").any():
            return TEXT  # such as PRIORADT, a yes or no for androgen deprivation therapy
    return dtype


def _typed(frame: pl.DataFrame, table: Table, settings: FileSettings, findings: Findings) -> pl.DataFrame:
    missing = [*MISSING, *settings.missing]
    declared = {name: _declared_dtype(frame[name], settings, findings) for name in frame.columns[:-1]}
    dates = {
        name: dtype
        for name, dtype in declared.items()
        if dtype and (dtype in (DATE, DATETIME) or (name.endswith("DTC") and name not in settings.types))
    }
    numbers = [name for name, dtype in declared.items() if dtype == NUMBER]
    maybe = [
        name
        for name, dtype in declared.items()
        if dtype is None and name not in table.texts and _starts_numeric(frame[name], missing)
    ]
    blanked = frame.select(
        *(pl.when(~pl.col(name).is_in(missing)).then(name) for name in (*dates, *numbers, *maybe)), ROW
    )
    # Only delimited text has a decimal mark to choose; the other formats store numbers as numbers.
    spelling = Spelling()
    if table.delimiter:
        mark = settings.decimal or decimal_mark(blanked, numbers, maybe, table.delimiter, findings)
        spelling = Spelling(mark, grouped=True)
    # "101,102" in a column of unknown meaning may be a list, unless the study file says how numbers look.
    cautious = spelling if settings.decimal else Spelling(spelling.mark)

    columns = parse_dates(blanked, dates, settings, table.from_sas, findings, table.texts)
    columns += [_number_column(blanked[name], frame[ROW], spelling, findings) for name in numbers]
    columns += [_inferred(frame[name], blanked[name], frame[ROW], cautious, findings) for name in maybe]
    grades = [name for name, dtype in declared.items() if dtype == TEXT and _GRADE.search(name)]
    columns += [_grade_column(frame[name], missing) for name in grades]
    frame = frame.with_columns(columns)
    if table.may_have_label_row:  # The other formats have a missing value of their own.
        _ask_about_na(frame, findings)
    return frame


def _grade_column(text: pl.Series, missing: list[str]) -> pl.Series:
    """Text that is often kept as a number: SAS then writes a missing grade as ".", and pandas 3 as 3.0."""
    return text.replace(dict.fromkeys(missing)).str.replace(r"^(-?[0-9])[.,]0+$", "${1}")


def _ask_about_na(frame: pl.DataFrame, findings: Findings) -> None:
    """In a flag, NA is more often R's missing value than CDISC's "not applicable"."""
    flags = (name for name, dtype in frame.schema.items() if dtype == TEXT and _FLAG.search(name))
    if name := next((name for name in flags if (frame[name] == "NA").any()), None):
        findings.ask(
            "na-as-text",
            frame[ROW].filter(frame[name] == "NA")[0],
            name,
            finding="the flag holds NA, which may be how this file writes a missing value",
            rule="NA is kept as text in this and every text column",
            advice="if it means missing, set " + findings.setting('missing_text = ["NA"]'),
        )


def _starts_numeric(text: pl.Series, missing: list[str]) -> bool:
    """A look at the first values, which spares most text columns a full pass."""
    first = text.head(_PEEK).drop_nulls()
    values = (first if len(first) else text.drop_nulls().head(_PEEK)).to_list()
    numeric = sum(value in missing or _NUMBER_LIKE.match(value) is not None for value in values)
    return 2 * numeric >= len(values) > 0


def _number_column(text: pl.Series, rows: pl.Series, spelling: Spelling, findings: Findings) -> pl.Series:
    def describe(value: str) -> str:
        if spelling.grouped and _NUMBER_LIKE.match(value) and re.search("[.,]", value):
            setting = findings.setting("decimal")
            return f"{quoted(value)} does not fit the decimal mark {spelling.mark!r}. Set {setting}."
        advice = "" if re.search(r"\d", value) else " If it means missing, add it to {}."
        return f"{quoted(value)} is not a number.{advice.format(findings.setting('missing = [...]'))}"

    numbers = parse_numbers(text, spelling)
    if numbers.null_count() > text.null_count():
        bad = numbers.is_null() & text.is_not_null()
        findings.error_rows(rows.filter(bad), text.filter(bad), text.name, describe)
    return numbers


def _inferred(
    text: pl.Series,
    blanked: pl.Series,
    rows: pl.Series,
    spelling: Spelling,
    findings: Findings,
) -> pl.Series:
    """Numbers if every value is a number or a missing marker, else the text as it was."""
    if blanked.null_count() == len(blanked):
        # SAS writes an all-missing numeric column as dots. A column of NA may be a region.
        return blanked if text.drop_nulls().is_in(SAS_MISSING).all() else text
    if blanked.str.contains(_CODE).any():
        return text
    numbers = parse_numbers(blanked, spelling)
    if numbers.null_count() == blanked.null_count():
        return numbers
    bad = numbers.is_null() & blanked.is_not_null()
    if blanked.filter(bad).str.contains(NUMBER_LIKE).all() or 2 * bad.sum() <= blanked.count():
        setting = findings.setting(f'types.{text.name} = "number" or "text"')
        message = f"{quoted(text.filter(bad)[0])} makes this a text column. To choose, set {setting}."
        findings.warn(message, rows.filter(bad)[0], text.name)
    return text
