"""Mistakes in a call or a study file, and surroundings that cron and pipes bring."""

import multiprocessing
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from tests.harness import HEAD, command, environment, make_outputs, run_program, shell, tlf, write_study
from tlf.errors import UserError
from tlf.run.outline import outline
from tlf.run.workers import Workers
from tlf.study.loading import load_study

ADSL = "USUBJID,TRT01P,AGE,SEX\n1,A,40,M\n2,A,50,F\n3,B,63,F\n"
ADTTE = "USUBJID,PARAMCD,AVAL,CNSR\n1,OS,100,0\n2,OS,300,0\n3,OS,200,0\n"


def survival(option, program="survival_summary"):
    return shell(program, f'options.param = "OS"\noptions.{option}')


PLAIN = survival("range = true")
MISTAKES = {
    "half a pair": (HEAD + survival('also_compare = [["B"]]'), "also_compare[1]: ['B'] has too few items."),
    "a pair with no such arm": (HEAD + survival('also_compare = [["B", "b"]]'), "also_compare: names 'b'"),
    "a stratum twice": (HEAD + survival('strata = ["SEX", "sex"]'), "strata: SEX is listed twice."),
    "an endless landmark": (HEAD + survival("landmarks = [inf]"), "landmarks[1]: should be a finite number"),
    "section 7.10 unquoted": (HEAD + PLAIN.replace('"1"', "7.10"), "should be text: write it in quotes."),
    "a dotted key unquoted": (HEAD + '[style]\nnumbering = { 7.5 = "14.2" }' + PLAIN, "needs quotes"),
    "a characteristic twice": (
        HEAD + shell("baseline_summary", 'options.variables = ["AGE", "SEX", "AGE"]'),
        "AGE is shown twice. Give one a 'key'",
    ),
    "a tick every hour": (HEAD + survival("tick = 0.001", "km_plot"), "gives more than 200 ticks"),
    "a blank arm": (HEAD.replace('"B"', '"B", " "') + PLAIN, "arms.levels: an arm cannot be blank."),
    "two arms under one header": (
        HEAD.replace("control", 'labels.B = "A"\ncontrol') + PLAIN,
        "arms.labels: two arms would have the same header.",
    ),
    "a population's filter of the wrong type": (HEAD + "where = 'SEX = 1'" + PLAIN, "populations.all.where"),
}


@pytest.mark.parametrize(("toml", "message"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_in_the_study_file_is_told_once(tmp_path, toml, message):
    with pytest.raises(UserError) as raised:
        make_outputs(load_study(write_study(tmp_path, toml, "", adsl=ADSL, adtte=ADTTE)), tmp_path / "data")
    (problem,) = raised.value.problems
    assert message in str(problem)


@pytest.mark.parametrize(
    ("program", "options", "files", "places"),
    [
        (
            "survival_summary",
            'options.param = "OS"',
            {"adsl": ADSL.replace("50", "old"), "adtte": ADTTE.replace("200,0", "200,-1")},
            {("adsl.csv", 3, "AGE"), ("adtte.csv", 4, "CNSR")},
        ),
        (
            "ae_summary",
            "",
            {"dm": "USUBJID,ARM,AGE\n1,A,old\n", "ae": "USUBJID,AESEQ,AEDECOD\n1,1,Rash\n1,1,Itch\n"},
            {("dm.csv", 2, "AGE"), ("ae.csv", 3, "AESEQ")},
        ),
        (
            "survival_summary",
            'options.param = "OS"',
            {"adsl": ADSL, "adtte": "USUBJID,PARAMCD,AVAL,CNSR,AVALU\n1,X,1,0,cycles\n1,OS,1,0,cycles\n"},
            {("adtte.csv", 3, "AVALU")},
        ),
    ],
    ids=["ADSL and ADTTE", "DM and AE", "a unit, only of the parameter analysed"],
)
def test_the_faults_of_all_files_are_told_at_once(tmp_path, program, options, files, places):
    with pytest.raises(UserError) as raised:
        run_program(tmp_path, program, options, **files)
    assert {(problem.file, problem.row, problem.column) for problem in raised.value.problems} == places


def test_a_time_without_the_unit_of_the_others_is_a_query(tmp_path):
    adtte = "USUBJID,PARAMCD,AVAL,CNSR,AVALU\n1,OS,3,0,MONTHS\n2,OS,5,0,\n"
    study = write_study(tmp_path, PLAIN, adsl=ADSL, adtte=adtte)
    done = tlf("check", "--study", study, "--data", tmp_path / "data")
    assert done.returncode == 0
    (line,) = (line for line in done.stderr.splitlines() if "adtte.csv, row 3, column AVALU: query" in line)
    assert "The time is read in days." in line


def test_an_empty_population_is_a_query(project):
    project.edit("study.toml", '"All Subjects"', '"All Subjects"\nwhere = "SEX = \'U\'"')
    done = project.run("--quiet", "--format=rtf")
    assert (done.returncode, done.stderr.count("warning: adsl.csv: query")) == (0, 1)
    assert "No subject matches SEX = 'U', so the population 'all' is empty." in done.stderr
    assert "nothing to analyse" in (project.out / "rtf" / "t-age.rtf").read_text()


def test_an_unset_variable_does_not_select_everything(project):
    done = project.run("--only", "")
    assert (done.returncode, project.out.exists()) == (2, False)
    assert "empty value" in done.stderr


def test_a_path_that_cannot_be_a_folder_is_a_wrong_call(project):
    loop = project.root / "loop"
    loop.symlink_to(loop)
    done = project.run("--out", loop)
    assert (done.returncode, done.stderr) == (2, f"error: {loop}: Too many levels of symbolic links.\n")


@pytest.mark.parametrize("closed", ["the reader", "the stream"])
def test_a_run_goes_on_when_nobody_listens(project, closed):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        command(*project.arguments, "--format=rtf"),
        env=environment(),
        stdout=writer,
        stderr=subprocess.PIPE,
        preexec_fn=(lambda: os.close(1)) if closed == "the stream" else None,
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (project.out / "rtf" / "t-age.rtf").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_printing_to_a_full_disk_is_one_error(project):
    with Path("/dev/full").open("w") as full:
        call = command("list", "--study", project.study)
        done = subprocess.run(call, env=environment(), stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (1, "error: [Errno 28] No space left on device\n")


def test_a_character_that_the_locale_lacks_is_escaped(project):
    project.edit("study.toml", '"Title"', '"Age ≥ 65"')
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = tlf("list", "--study", project.study, env=ascii_only)
    assert done.returncode == 0
    assert r"Age \u2265 65" in done.stdout


def test_ctrl_c_does_not_reach_a_worker_that_is_still_starting(project):
    study = load_study(project.study)
    with Workers(study, outline(study), 1) as workers:
        (child,) = multiprocessing.active_children()
        for _ in range(20):
            os.kill(child.pid, signal.SIGINT)
            time.sleep(0.01)
        assert workers._pool.submit(os.getpid).result() == child.pid
