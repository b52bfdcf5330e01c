"""AE, and the immune-modulating records of CM, in keeping with each subject's doses and fate."""

from collections import defaultdict
from datetime import date

from tlf.expressions import filtered, names_in
from tlf.extracts.columns import SUBJECT
from tlf.simulate.chance import Chance
from tlf.simulate.parts.safety.episodes import History
from tlf.simulate.parts.safety.event_catalogue import Events, Kind
from tlf.simulate.parts.safety.recording import Writer
from tlf.simulate.registry import part
from tlf.simulate.trial import TOXICITY, Trial
from tlf.values.dates import complete_date
from tlf.values.text import optional_columns

LABELS = {"AEIMMED": "Immune-Mediated per Investigator", "CMATC1": "Anatomic Class"}


@part(settings=Events, order=60)
def events(trial: Trial, settings: Events, chance: Chance) -> None:
    trial.labels |= LABELS
    changes, writer = _dose_changes(trial, settings), Writer(trial, settings)
    reasons = _stopping_kinds(trial, settings)
    for subject in trial.assigned:
        causes = [cause for cause in settings.causes.values() if trial.matches(subject, cause.where)]
        own = chance.stream(subject.id)
        history = History(subject, causes, settings, writer.kinds, own)
        for link, episode in enumerate(history.episodes(changes[subject.id], reasons.get(subject.id)), 1):
            writer.add(subject, episode, str(link), own)


def _stopping_kinds(trial: Trial, settings: Events) -> dict[str, Kind]:
    """Deals each kind its share of the stops for toxicity. Each period of accrual opens with one of each."""
    shares = {name: kind.stops for name, kind in settings.kinds.items() if kind.stops}
    stopped = [subject for subject in trial.treated if shares and subject.treatment_end_reason == TOXICITY]
    owed_in = defaultdict[int, dict[str, float]](lambda: dict.fromkeys(shares, 1.0))
    dealt = {}
    for subject in sorted(stopped, key=lambda subject: subject.treated_until):
        owed = owed_in[subject.wave]
        name = max(owed, key=owed.__getitem__)
        if owed[name] >= 1:
            owed[name] -= 1
            dealt[subject.id] = settings.kinds[name]
        for name, share in shares.items():
            owed[name] += share
    return dealt


def _dose_changes(trial: Trial, settings: Events) -> defaultdict[str, dict[date, str]]:
    doses, changes = trial.records("EX"), defaultdict[str, dict[date, str]](dict)
    for rule in settings.modifications if doses.height else ():
        # A small trial may have no dose with such a change, and so no such column.
        changed = filtered(optional_columns(doses, *names_in(rule.where)), rule.where)
        for subject, day in changed.select(SUBJECT, complete_date("EXSTDTC")).drop_nulls().iter_rows():
            changes[subject][day] = rule.action
    return changes
