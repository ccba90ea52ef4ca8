"""The command `cud sample`. Its tests are here since stanli is installed here."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import stanli

import cud

CODE = """data { int N; array[N] int counts; } transformed data { print("said by Stan"); }
parameters { vector<lower=0>[N] rate; } model { rate ~ gamma(2, 1); counts ~ poisson(rate); }
generated quantities { matrix[2, 3] grid = [[1, 2, 3], [4, 5, 6]] * sum(rate);
int next = poisson_rng(rate[1]); }"""
DATA = {"N": 3, "counts": [4, 0, 11]}
RUNTIME = str(stanli._runtime_lib_path())

READER = """
library(posterior)
files <- list.files("draws", full.names = TRUE)
chains <- lapply(files, function(file) as_draws_df(read.csv(file, comment.char = "#")))
draws <- do.call(bind_draws, c(chains, along = "chain"))
cat(nchains(draws), ndraws(draws), mean(draws$rate.3), mean(draws$grid.2.1))
cat("", rhat(extract_variable_matrix(draws, "rate.3")))
"""


@pytest.fixture
def sample(command, program, tmp_path):
    program(CODE)
    (tmp_path / "data.json").write_text(json.dumps(DATA))

    def run(*flags, start=subprocess.run, **variables):
        environment = os.environ | ({"STANLI_RUNTIME": RUNTIME} | variables)
        line = [command, "sample", "model.stan", "--data", "data.json", *flags]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return start(line, cwd=tmp_path, env=environment, text=True, **pipes)

    return run


def test_it_gives_the_numbers_that_python_gives(sample, tmp_path):
    done = sample("--seed", "7", "--json", "--threads", "3")
    printed = json.loads(done.stdout)
    assert "said by Stan" in done.stderr

    fit = cud.sample(tmp_path / "model.stan", data=DATA, seed=7)
    table = fit.summary()[["mean", "sd", "mcse", "2.5%", "97.5%"]]
    assert printed["warnings"] == fit.warnings
    assert [row["name"] for row in printed["parameters"]] == list(table.index)
    for row in printed["parameters"]:
        numbers = [row[key] for key in ("mean", "sd", "mcse", "lower", "upper")]
        assert numbers == list(table.loc[row["name"]])


def test_the_runtime_is_found_in_three_ways_or_explained(sample, tmp_path):
    expected = sample("--variable", "rate[1]").stdout
    assert "rate[3]" in expected
    assert "grid" not in expected

    by_flag = sample("--variable", "rate", "--runtime", RUNTIME, STANLI_RUNTIME="none", PATH="")
    installed = sample(
        "--variable", "rate", STANLI_RUNTIME="", PATH=str(Path(sys.executable).parent)
    )
    assert by_flag.stdout == installed.stdout == expected

    assert "pip install" in sample(STANLI_RUNTIME="", PATH=str(tmp_path)).stderr
    assert "data.json is no stanli library" in sample(STANLI_RUNTIME="data.json").stderr


def test_bad_data_end_it_before_anything_is_written(sample, tmp_path):
    (tmp_path / "data.json").write_text('{"N": 2, "counts": [1, 2, 3]}')
    done = sample("--draws-dir", "draws")

    assert (done.returncode, done.stdout) == (1, "")
    assert "counts is an array of the shape (3)" in done.stderr
    assert not (tmp_path / "draws").exists()


def has_posterior():
    line = ["Rscript", "-e", "library(posterior)"]
    return bool(shutil.which("Rscript")) and subprocess.run(line, check=False).returncode == 0


# .ci/run installs it.
@pytest.mark.skipif(not has_posterior(), reason="it needs R's package posterior")
def test_r_reads_the_draws(sample, tmp_path):
    assert sample("--draws-dir", "draws", "--steps", "256").returncode == 0
    header = next(line for line in (tmp_path / "draws/draws-1.csv").open() if line[0] != "#")
    assert "rate.3,grid.1.1,grid.2.1,grid.1.2" in header

    read = subprocess.run(
        ["Rscript", "-e", READER], cwd=tmp_path, stdout=subprocess.PIPE, check=True
    )
    assert list(map(float, read.stdout.split())) == pytest.approx([4, 4096, 6.5, 42, 1], rel=0.02)


def test_ctrl_c_leaves_the_earlier_draws_whole(sample, tmp_path):
    sample("--draws-dir", "draws")
    before = {path: path.read_bytes() for path in (tmp_path / "draws").iterdir()}

    running = sample("--draws-dir", "draws", "--target", "1e-9", start=subprocess.Popen)
    assert "said by Stan" in running.stderr.readline()
    time.sleep(0.3)
    running.send_signal(signal.SIGINT)

    assert running.communicate(timeout=30)[0] == ""
    assert running.returncode == -signal.SIGINT
    assert {path: path.read_bytes() for path in (tmp_path / "draws").iterdir()} == before
