"""Each table beside a [bridge] is used, refused, or named as left out."""

import re
import tomllib

import pytest
from test_classify import BRIDGE, NO_BARS

import spanproof as sp
from spanproof.cli.main import main

STRIP = BRIDGE + '[bridge.assess]\nmodels = ["strip"]\npassage = "conditional-3"\n'
BEAM = "[beam]\nspans = [8]\nloads = { Q = { line = 3 } }\neffects = { M = { moment = 4 } }\n"
COMPONENTS = '[components]\ncount = 3\nindependent = ["I_Q"]\n'


def said(text, vehicle=100, model="unknown"):
    found = sp.classify(sp.loads(text), passages="conditional-3", vehicles=vehicle, models=model, cov=0.1)
    return " ".join(found.warnings)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("[scenarios.heavy]\nI_Q = 1.5\n", "leaves out [scenarios]"),
        (BEAM, "leaves out [beam]"),
        (COMPONENTS, "leaves out [components]"),
        ('[[evidence]]\nholds = "I_Q < 1.1"\n', "leaves out the evidence"),
        ("[variables]\nI_q = 1.2\n", "No check depends on I_q,"),
    ],
)
def test_a_classification_names_what_it_leaves_out(table, words):
    assert words in said(NO_BARS + table)


def test_a_classification_combines_loads_by_the_rule_stated_and_warns_of_it():
    warnings = said(
        STRIP
        + """
        [variables]
        one = { dist = "normal", mean = 300, std = 20, unit = "kN", renewals = 12 }
        other = { dist = "normal", mean = 100, std = 20, unit = "kN", renewals = 360 }
        [formulas]
        traffic_A = "one + other"
        [combination]
        rule = "turkstra"
        """,
        "Axle",
        "strip",
    )
    assert "Turkstra's rule" in warnings
    assert "leaves out" not in warnings
    assert "No check depends" not in warnings


def test_a_classification_passes_on_the_warnings_about_a_variable_from_traffic():
    entry = 'Q = { traffic = "example:simulated-traffic", days = 6, span = 8, effect = "left-shear" }'
    assert "Q: It is from simulated traffic." in said(f"{NO_BARS}[variables]\n{entry}\n")


def test_an_assessment_says_that_a_beam_does_not_change_the_bridge():
    assert any("[beam] does not change" in each for each in sp.assess(sp.loads(STRIP + BEAM), "form").warnings)


def test_components_of_a_known_deck_are_refused():
    with pytest.raises(sp.InputError, match=r"components: .* makes its own components"):
        sp.loads(STRIP + COMPONENTS)


@pytest.mark.parametrize("name", ["denmark", "eurocode-buildings", "eurocode-road-bridges"])
def test_python_gives_all_the_rules_that_the_command_prints(name, capsys):
    main(["rules", name])
    assert capsys.readouterr().out == sp.rules(name)
    assert ("passages" in tomllib.loads(sp.rules(name))) == (name == "denmark")


def test_a_design_rule_cannot_classify():
    with pytest.raises(sp.InputError, match="no built-in rules 'eurocode-buildings'"):
        sp.loads(NO_BARS + 'rules = "eurocode-buildings"\n')


def test_assess_places_a_test_by_the_axles_on_the_deck():
    """Of the long vehicle only the heavy rear axle matters, at midspan. The front one is then 12 m off the deck."""
    long = (
        STRIP.replace("axles = [40]", "axles = [10, 30]\nspacings = [16]") + "[proof_load]\ntests = [{ load = 50 }]\n"
    )
    [placing] = [each for each in sp.assess(sp.loads(long), "form").warnings if each.startswith("A test's load")]
    assert re.findall(r"([\d.]+) % at x = (\S+) m", placing) == [("75.00", "4.00")]
    assert placing.count("x =") == 1
