"""The `[terms]` and `[queries]` tables: what a study knows of its coded values, and what it accepts."""

from pydantic import Field

from tlf.study.base import Settings


class Terms(Settings):
    """`[terms.VARIABLE]`: adds to the bundled terminology of a coded variable."""

    known: list[str] = []
    """Values that raise no query, although no rule names them, or although a rule looks for them and no
    record has them."""
    synonyms: dict[str, str] = {}
    """Values to read as others, in any letter case: the sponsor's term = ours."""


class Acceptance(Settings):
    """`[queries.ID]`: settles a query without changing the data."""

    reason: str = Field(pattern=r"\S")
    """Why the rule that the query states is right for these records."""
    values: list[str] = []
    """The values that are accepted. The query opens again when it finds another."""
    subjects: list[str] = []
    """Likewise the subjects, for a query about their records."""
