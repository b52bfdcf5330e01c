"""Lesions from TU and their sizes from TR."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.codes import with_empty_shown
from tlf.derive.efficacy.criteria import ResponseSettings
from tlf.derive.efficacy.readers import ACCEPTED, READER, REJECTED, by_one_reader, of_assessor
from tlf.derive.efficacy.split_lesions import as_baseline_lesions, changes_of, with_children
from tlf.derive.efficacy.timing import BASELINE_END
from tlf.derive.efficacy.visits import apart_from, query_visit_order
from tlf.extracts.columns import SUBJECT
from tlf.sources.reads import MILLIMETRES, NEW, NON_TARGET, ROLE, STATE, TARGET, is_node
from tlf.values.coded import folded
from tlf.values.dates import earliest_date
from tlf.values.flags import yes_no
from tlf.values.text import optional_columns, with_texts

NO_LESION, UNKNOWN = "NONE", "UNKNOWN"
READ = [SUBJECT, "PARQUAL"]
LESION = [*READ, "LESIONID"]
_AXES = {"LDIAM": "_LONG", "SAXIS": "_SHORT", "LPERP": "_ACROSS", "DIAMETER": "_EITHER"}
_SUMS = ["SUMDIAM", "SUMLDIAM"]
_LEFT_OUT = "the measurement is left out, so its visit has no sum"


def identified_lesions(data: StudyData, settings: ResponseSettings, code: str) -> pl.DataFrame:
    """An assessor's TU without new lesions, with AVALC, LESIONID, ALOC and NODEFL.

    An indicator that says no is NONE. One that says yes stands for a lesion, if none of its kind is listed.
    """
    frame = of_assessor(data, "tu", data.get("tu", "TUTESTCD", "TUSTRESC"), settings, code)
    frame = with_texts(optional_columns(frame, "TUSEQ", ROLE), ("TUTESTCD", "TUSTRESC", "TULNKID", "TULOC"))
    test, result, report = pl.col("TUTESTCD"), pl.col("TUSTRESC"), data.report
    known = list(data.sources.terms.of("tu", "TUTESTCD").known)
    report.unknown(
        "tu", "TUTESTCD", frame.filter(~test.is_in(known).fill_null(False)), rule="the record is not used"
    )
    is_lesion, is_indicator = test == "TUMIDENT", test.is_in(["TIND", "NTIND"])
    unclear = frame.filter(is_indicator, ~result.is_in(["Y", "N"]).fill_null(False))
    report.unknown("tu", "TUSTRESC", unclear, rule="the record is not used")
    frame = frame.filter(
        (is_lesion & pl.col(ROLE).ne_missing(NEW)) | (is_indicator & result.is_in(["Y", "N"]))
    )
    frame = by_one_reader(data, frame, settings, code)
    unknown = frame.filter(is_lesion, pl.col(ROLE).is_null())
    report.unknown("tu", "TUSTRESC", unknown, rule="the lesion is of unknown kind, and is in no sum")
    kind = (
        pl.when(is_lesion).then(pl.col(ROLE).fill_null(UNKNOWN)).when(result == "N").then(pl.lit(NO_LESION))
    )
    indicated = pl.when(test == "TIND").then(pl.lit(TARGET)).otherwise(pl.lit(NON_TARGET))
    frame = frame.with_columns(AVALC=kind.otherwise(indicated))
    if (frame["TUSTRESC"] == "Y").any():
        is_first = pl.struct(SUBJECT, "AVALC").is_first_distinct()
        is_needed = is_first & ~is_lesion.any().over(SUBJECT, "AVALC")
        frame = frame.sort("TUDTC", nulls_last=True, maintain_order=True)
        frame = frame.filter(is_lesion | (result == "N") | is_needed)
    return frame.with_columns(
        LESIONID="TULNKID",
        ALOC="TULOC",
        NODEFL=pl.when(is_node("TUSTRESC", "TULOC").is_not_null()).then(yes_no(is_node("TUSTRESC", "TULOC"))),
    )


def lesion_records(
    data: StudyData,
    settings: ResponseSettings,
    code: str,
    lesions: pl.DataFrame,
    *,
    baseline: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """TR's records of these lesions by their own reader, with FIRSTDT: the earliest day that the scan fits.

    Those that were not done are kept, since they show a visit that lacks a lesion.
    With `baseline`, which has each subject's BASELINE_END, later records are neither read nor queried.
    """
    frame = data.every_record("tr", "TRTESTCD", "TRLNKID", "TRDTC", optional=["TRSTAT"])
    frame = with_texts(optional_columns(frame, "VISIT", "VISITNUM", "TRSTRESN"), ("TRTESTCD", "TRLNKID"))
    frame = frame.with_columns(FIRSTDT=earliest_date("TRDTC"))
    if baseline is not None:
        frame = frame.join(baseline.select(SUBJECT, BASELINE_END), on=SUBJECT, maintain_order="left")
        frame = frame.filter((pl.col("FIRSTDT") <= pl.col(BASELINE_END)).fill_null(True))
    frame = of_assessor(data, "tr", frame, settings, code)
    _query_bare_sums(data, frame)
    if data.extracts.has("tu"):
        ids = data.sources.texts("tu", "TULNKID").select(SUBJECT, _LINK=folded(pl.col("TULNKID")))
        sized = frame.filter(pl.col("TRTESTCD").is_in(list(_AXES))).with_columns(
            _LINK=folded(pl.col("TRLNKID"))
        )
        unlinked = with_empty_shown(sized.join(ids, on=[SUBJECT, "_LINK"], how="anti"), "TRLNKID")
        finding = "is the TULNKID of none of the subject's lesions"
        data.report.query("unlinked-measurement", "tr", "TRLNKID", unlinked, finding=finding, rule=_LEFT_OUT)
    links = lesions.select(*LESION, "NODEFL", _LINK=folded(pl.col("LESIONID")), _OWNER=folded(READER))
    frame = frame.with_columns(_LINK=folded(pl.col("TRLNKID")))
    owners = links.group_by(SUBJECT).agg(pl.col("_OWNER").first())
    is_own = (folded(READER) == pl.col("_OWNER")).fill_null(True)
    frame = frame.join(owners, on=SUBJECT, maintain_order="left")
    data.report.query(
        "accepted-from-other-reader",
        "tr",
        "TREVALID",
        frame.filter(~is_own, ACCEPTED | ~is_own.any().over(SUBJECT)),
        finding="made the accepted or only measurement, but another reader identified the baseline lesions",
        rule="a subject's sums are all by the reader of the baseline lesions",
    )
    links = links.drop("_OWNER").unique([*READ, "_LINK"], maintain_order=True)
    return frame.filter(is_own).join(links, on=[*READ, "_LINK"], maintain_order="left")


def _query_bare_sums(data: StudyData, frame: pl.DataFrame) -> None:
    sums = frame.filter(pl.col("TRTESTCD").is_in(_SUMS), pl.col("TRSTRESN").is_not_null())
    if sums.height:
        measured = frame.filter(pl.col("TRTESTCD").is_in([*_AXES, STATE]), pl.col(MILLIMETRES).is_not_null())
        data.report.query(
            "sum-without-lesions",
            "tr",
            "TRTESTCD",
            apart_from(sums, measured, "TRDTC"),
            finding="gives a sum at a visit where no single lesion has a size",
            rule="sums are made from the lesions, so the visit has none",
            advice="have each lesion's size supplied",
        )


def target_sizes(
    data: StudyData, settings: ResponseSettings, code: str, targets: pl.DataFrame
) -> pl.DataFrame:
    """One record for each baseline target lesion and scan date. SIZE is missing where it was not measured."""
    changes = changes_of(data, settings, code, targets)
    frame = lesion_records(data, settings, code, with_children(targets, changes))
    query_visit_order(data, settings, code, "tr", list(_AXES))
    return as_baseline_lesions(data, sizes_in(data, settings, frame), changes)


def sizes_in(data: StudyData, settings: ResponseSettings, frame: pl.DataFrame) -> pl.DataFrame:
    """From `lesion_records`, one record for each lesion and scan date, with SIZE."""
    test = pl.col("TRTESTCD")
    known = list(data.sources.terms.of("tr", "TRTESTCD").known)
    data.report.unknown("tr", "TRTESTCD", frame.filter(~test.is_in(known).fill_null(False)), rule=_LEFT_OUT)
    scan = [*LESION, "VISITNUM", "TRDTC"]
    frame = frame.filter(
        test.is_in(list(_AXES)) | ((test == STATE) & (pl.col(MILLIMETRES) == 0)),
        ACCEPTED | ~ACCEPTED.any().over(*scan, test),
        ~REJECTED | REJECTED.all().over(*scan, test),
    )
    frame = _with_usable_lengths(data, frame, scan)
    sizes = frame.group_by(scan, maintain_order=True).agg(
        pl.col("NODEFL", "VISIT", "FIRSTDT", "_ROW").first(),
        *(pl.col(MILLIMETRES).filter(test == name).max().alias(axis) for name, axis in _AXES.items()),
        _GONE=pl.when((test == STATE).any() & (pl.col(MILLIMETRES).max() == 0)).then(0.0),
    )
    if settings.criteria == "RANO":
        product = pl.coalesce("_LONG", "_EITHER") * pl.coalesce("_ACROSS", "_SHORT")
        return sizes.with_columns(SIZE=pl.coalesce(product, "_GONE"))
    # RECIST 1.1 measures a lymph node across its short axis.
    short = pl.coalesce("_SHORT", "_ACROSS")
    data.report.query(
        "no-lesion-site",
        "tu",
        "TULOC",
        sizes.filter(pl.col("NODEFL").is_null(), pl.col("_EITHER").is_null(), short.is_not_null()).select(
            SUBJECT
        ),
        finding="a target lesion has no location, so it is not known whether it is a lymph node",
        rule="its longest diameter is used",
    )
    by_kind = pl.when(pl.col("NODEFL") == "Y").then(short).otherwise("_LONG")
    sizes = sizes.with_columns(SIZE=pl.coalesce("_EITHER", by_kind, "_GONE"))
    data.report.query(
        "wrong-axis",
        "tr",
        "TRTESTCD",
        sizes.filter(pl.col("SIZE").is_null(), pl.coalesce("_LONG", short).is_not_null()),
        finding="a lymph node (by TULOC) has no short axis, or another lesion no longest diameter",
        rule=_LEFT_OUT,
    )
    return sizes


def _with_usable_lengths(data: StudyData, frame: pl.DataFrame, scan: list[str]) -> pl.DataFrame:
    is_done = pl.col("TRSTAT").cast(pl.String).ne_missing("NOT DONE")
    frame = frame.with_columns(pl.when(is_done).then(MILLIMETRES).alias(MILLIMETRES))
    length, number = pl.col(MILLIMETRES), pl.col("TRSTRESN")
    is_repeated = length.drop_nulls().n_unique().over(*scan, "TRTESTCD") > 1
    for cause, name, is_faulty, finding in (
        (
            "unknown-length-unit",
            "TRSTRESU",
            is_done & length.is_null() & number.is_not_null(),
            "is not mm or cm",
        ),
        (
            "no-length",
            "TRSTRESN",
            is_done & length.is_null() & number.is_null() & ~(pl.col("TRTESTCD") == STATE).any().over(scan),
            "the result is no number, and TRSTAT is not NOT DONE",
        ),
        ("rejected-measurement", "TRACPTFL", REJECTED & length.is_not_null(), "rejects a lesion's only size"),
        ("negative-length", "TRSTRESN", length < 0, "is negative"),
        (
            "measured-twice",
            "TRLNKID",
            is_repeated,
            "has two sizes on one date, and TREVALID and TRACPTFL do not choose",
        ),
    ):
        faulty = frame.filter(is_faulty)
        faulty = faulty if cause == "no-length" else with_empty_shown(faulty, name)
        data.report.query(cause, "tr", name, faulty, finding=finding, rule=_LEFT_OUT)
    return frame.with_columns(
        pl.when((length >= 0) & ~is_repeated & ~REJECTED).then(length).alias(MILLIMETRES)
    )


def size_unit(settings: ResponseSettings) -> str:
    return "mm²" if settings.criteria == "RANO" else "mm"
