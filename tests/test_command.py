import hashlib
import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from conftest import SIMPLE
from scipy import stats

import spanproof as sp


def test_the_examples_are_listed_and_printed(command):
    assert [line.split()[0] for line in command("example").out.splitlines()] == sp.examples()
    assert {"generic-bridge", "no-drawings", "slab-1960"} <= set(sp.examples())
    assert sp.loads(command("example", "slab-1960").out).service.built == 1960
    assert "Did you mean 'slab-1960'" in command("example", "slab1960").err


def test_the_output_opens_with_the_answer(assess_file):
    outcome = assess_file(sp.example("slab-1960"))
    title, untested, tested, verdict = outcome.out.splitlines()[:4]
    assert title == "Slab bridge, 10 m span, built 1960"
    years = ("2024", "2024 or 2025", "2025")  # the reference has 4.028, 4.0001 and 3.972 from 2023 to 2025
    assert untested in [f"Untested, β falls below the target of 4.0 in {each}." for each in years]
    assert tested.startswith("Test to 17")
    assert tested.endswith("β ≥ 4.0 until 2040.")
    assert verdict == "The reliability is sufficient, provided that the tests are survived."


@pytest.mark.parametrize(
    ("reach", "words"), [(0.01, "in 2006."), (0.06, "in 2005 or 2006."), (0.16, "between 2004 and 2007.")]
)
def test_the_answer_names_every_year_that_may_be_the_first_below_the_target(reach, words):
    """β falls by 0.1 a year, from 3.03 in 2005 to 2.93 in 2006, and is known to within `reach`."""
    life = SIMPLE.replace("k * S", "S * (1 + t / 10)") + "[service]\nbuilt = 2000\nassessed = 2001\nuntil = 2009"
    result = sp.assess(sp.loads(life), cov=0.2)
    years = tuple(
        replace(year, beta=beta, pf=stats.norm.sf(beta), pf_interval=tuple(stats.norm.sf([beta + reach, beta - reach])))
        for year, beta in zip(result.years, 3.43 - 0.1 * np.arange(9), strict=True)
    )
    assert f"β falls below the target of 3.0 {words}" in sp.summary(replace(result, years=years, prior_years=years))


def test_json_has_the_promised_keys_and_is_what_python_gives(assess_file):
    result = assess_file(SIMPLE, "--json", "--seed", 7).json
    assert result == sp.assess(sp.load("bridge.toml"), seed=7).to_dict()
    promised = "format version seed input_sha256 verdict reliability prior years tests solved decision warnings"
    assert set(promised.split()) <= set(result)
    assert {"beta", "pf", "cov", "pf_interval", "method", "evaluations", "alpha", "design_point"} <= set(
        result["prior"]
    )
    assert (result["format"], result["seed"], result["input_sha256"]) == (
        1,
        7,
        hashlib.sha256(SIMPLE.encode()).hexdigest(),
    )


@pytest.mark.parametrize(("target", "verdict"), [(3.4, "sufficient"), (3.6, "insufficient")])
def test_any_verdict_exits_0(assess_file, target, verdict):
    assert assess_file(SIMPLE, "--json", "--set", f"target.beta={target}").json["verdict"] == verdict


def test_a_close_call_gets_more_samples_before_it_is_undecided():
    """With the target on the exact value, each of the two intervals straddles it 19 times in 20."""
    case = sp.loads(SIMPLE, {"target.pf": stats.norm.sf(5 / 2**0.5)})
    undecided = [result for seed in range(20) if (result := sp.assess(case, seed=seed)).verdict == "undecided"]
    assert len(undecided) >= stats.binom.ppf(1e-4, 20, 0.95**2)
    assert all(result.reliability.cov < 0.005 for result in undecided)


def test_an_untrusted_result_exits_3_and_prints_no_number(assess_file):
    outcome = assess_file(SIMPLE.replace("R - effect", "sqrt(R / effect - 1.2)"), "--json")
    assert (outcome.status, outcome.out) == (3, "")
    assert "undefined at R = " in outcome.err


def test_warnings_go_to_standard_error(assess_file):
    outcome = assess_file(SIMPLE, "--json", "--method", "monte-carlo", "--samples", 10)
    assert outcome.err == f"Warning: {outcome.json['warnings'][0]}\n"


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("--cov", "2"),
        ("--cov", "nan"),
        ("--cov", "0,02"),
        ("--samples", "0"),
        ("--seed", "-1"),
        ("--threads", "1.5"),
        ("--method", "from"),
    ],
)
def test_a_bad_option_is_named(assess_file, option, value):
    outcome = assess_file(SIMPLE, option, value)
    assert outcome.status == 2
    assert f"{option}:" in outcome.err


def test_a_missing_file_is_named(command):
    outcome = command("assess", "nowhere.toml")
    assert (outcome.status, outcome.err.split(" (")[0]) == (2, "nowhere.toml: cannot be read")


def test_slow_libraries_stay_off_the_path_of_an_assessment():
    script = "import sys, spanproof as sp; sp.assess(sp.loads(sp.example('slab-1960'))); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded
    slow = {"scipy.stats", "scipy.optimize", "pint", "llvmlite", "matplotlib", "jinja2", "typst", "shapely", "polars"}
    assert slow.isdisjoint(loaded)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGINT to send to one process")
def test_a_long_run_shows_progress_and_stops_cleanly_on_ctrl_c(tmp_path):
    (tmp_path / "case.toml").write_text(SIMPLE, encoding="utf-8")
    arguments = [
        sys.executable,
        "-m",
        "spanproof",
        "assess",
        "case.toml",
        "--method",
        "monte-carlo",
        "--samples",
        "1e11",
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(
        arguments, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **pipes
    ) as process:
        progress = process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert "of 100,000,000,000 samples" in progress
    assert (process.returncode, out, err) == (130, "", "Interrupted.\n")


@pytest.mark.parametrize("arguments", [("traffic", "--span", "10"), ("fit",)])
def test_a_report_never_overwrites_the_measurements(command, tmp_path, arguments):
    (tmp_path / "record.csv").write_text("load\n1\n2\n")
    outcome = command(arguments[0], "record.csv", *arguments[1:], "--report", "./record.csv")
    assert (outcome.status, "would overwrite an input" in outcome.err) == (2, True)
    assert (tmp_path / "record.csv").read_text() == "load\n1\n2\n"


def test_a_fit_shows_in_a_notebook_and_refuses_options_of_other_figures(tmp_path):
    (tmp_path / "cores.csv").write_text("fc\n30\n32\n34\n36\n38\n")
    result = sp.fit(tmp_path / "cores.csv", dist="normal")
    assert "mean 34" in result._repr_html_()
    with pytest.raises(sp.InputError, match="do not take this"):
        sp.figure(result, "probability", passage="normal")


def test_a_setting_without_a_value_is_named(command):
    outcome = command("assess", "case.toml", "--set", "k")
    assert (outcome.status, "--set: 'k' has no value; write NAME=VALUE" in outcome.err) == (2, True)


@pytest.mark.parametrize("arguments", [("assess",), ("sweep", "--vary", "Q.span=8,9")])
def test_a_report_never_overwrites_the_traffic_that_a_case_names(command, tmp_path, arguments):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "record.csv").write_text("load\n1\n")
    (tmp_path / "site" / "case.toml").write_text('variables.Q = { traffic = ["record.csv"], span = 10 }')
    outcome = command(arguments[0], "site/case.toml", *arguments[1:], "--report", "site/record.csv")
    assert (outcome.status, "would overwrite an input" in outcome.err) == (2, True)
