"""Supplemental qualifiers, however their files are arranged."""

import pytest

from tests.harness import asked, study_data

DM = "USUBJID\n1\n"
HEAD = "USUBJID,RDOMAIN,IDVAR,IDVARVAL,QNAM,QVAL\n"
LB = "USUBJID,LBSEQ,LBTESTCD\n1,1,ALT\n1,2,AST\n"


@pytest.mark.parametrize("file", ["supplb", "suppqual"])
def test_names_in_any_case_are_one_qualifier(tmp_path, file):
    supp = HEAD + "1,LB,lbseq,1.0,tubes,9\n1,lb,LBSEQ,2,TUBES,10\n"
    data = study_data(tmp_path, dm=DM, lb=LB, **{file: supp})
    assert (data.get("lb")["TUBES"].to_list(), asked(data)) == (["9", "10"], set())


def test_a_number_in_a_qualifier_is_compared_as_a_number(tmp_path):
    data = study_data(tmp_path, dm=DM, lb=LB, supplb=HEAD + "1,LB,LBSEQ,1,TUBES,9\n1,LB,LBSEQ,2,TUBES,10\n")
    assert data.where("lb", "TUBES > 9")["LBTESTCD"].to_list() == ["AST"]


def test_each_file_of_a_split_domain_has_its_own(tmp_path):
    files = {
        "lbch": LB,
        "lbhe": "USUBJID,LBSEQ,LBTESTCD\n1,1,HGB\n",
        "supplbhe": HEAD + "1,LB,LBSEQ,1,TUBES,3\n",
    }
    data = study_data(tmp_path, '[extracts.datasets.lb]\nfiles = ["lbch", "lbhe"]', dm=DM, **files)
    assert data.get("lb").select("LBTESTCD", "TUBES").rows() == [("ALT", None), ("AST", None), ("HGB", "3")]


def test_a_part_of_a_split_domain_takes_those_of_the_whole(tmp_path):
    data = study_data(tmp_path, dm=DM, lbch=LB, supplb=HEAD + "1,LB,LBSEQ,2,TUBES,3\n1,LB,LBSEQ,7,TUBES,4\n")
    assert (data.get("lbch")["TUBES"].to_list(), asked(data)) == ([None, "3"], set())
