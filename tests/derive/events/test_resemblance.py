import polars as pl
import pytest

from tests.support import ROOT, public_dataset
from tlf.derive.events.resemblance import containing, resembling

FILES = sorted((ROOT / "study_configs/library/terms").glob("*_events.csv"))
LISTED = {term.upper() for file in FILES for term in pl.read_csv(file)["TERM"]}


@pytest.mark.parametrize(
    "term",
    [
        "Diarrhea",
        "Hyperbilirubinemia",
        "Rash generalized",
        "Maculo-papular rash",
        "Rash maculopapular",
        "Infusion-related reaction",
        "Guillain-Barré syndrome",
        "Immune-mediated enterocolitis",
        "Colitis NOS",
        "Pruritis",
        "Pneumonitiss",
    ],
)
def test_another_wording_of_a_listed_term(term):
    assert resembling([term], LISTED) == [term]


def test_other_diseases_resemble_nothing():
    others = ["Type 2 diabetes mellitus", "Hepatitis B", "Pneumonia", "Coxitis", "Hyperparathyroidism"]
    assert resembling([*others, "Blood creatinine decreased", "Arteritis", "Neuritis"], LISTED) == []


def test_the_pilots_terms_raise_no_false_alarm():
    terms = set(public_dataset("pharmaversesdtm", "ae")["AEDECOD"]) - LISTED
    assert len(terms) > 200
    assert resembling(terms, LISTED) == []


def test_a_salt_holds_its_drug():
    names = ["PREDNISONE ACETATE", "PREDNICARBATE"]
    assert containing(names, ["PREDNISONE"]) == names[:1]
