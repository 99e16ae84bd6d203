"""The answer to a case. Its fields are the keys of the JSON result."""

from dataclasses import dataclass, field
from typing import Any

from spanproof.assessment.capacity import Capacity
from spanproof.assessment.case import Service
from spanproof.assessment.gains import Gain
from spanproof.assessment.scenario_result import ScenarioResult
from spanproof.assessment.statement import Statement
from spanproof.assessment.step_results import LoadStep, Stopping
from spanproof.assessment.tree import DecisionResult
from spanproof.assessment.updating import Observation, Update
from spanproof.assessment.verdict import Verdict
from spanproof.assessment.worth_result import Worth
from spanproof.codes.targets import CodeTarget
from spanproof.plain import as_json
from spanproof.reliability.collapse import Collapse
from spanproof.reliability.finding import Check, Probability
from spanproof.reliability.result import Estimate

FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Year(Probability):
    """Failing under a year's traffic, given that every earlier year and every test so far was survived."""

    year: int


@dataclass(frozen=True, kw_only=True)
class TestResult(Probability):
    """Failing in a test, given all that came before. A planned load is 0 if none is needed, None if none serves."""

    year: int | None
    load: float | None
    planned: bool
    load_interval: tuple[float, float] | None = None
    check: Check | None = None
    load_if_all_tested: float | None = None
    """Of a planned test that leaves parts unloaded. `extra_load` is what makes up for them."""
    extra_load: float | None = None

    __test__ = False  # users' pytest must not collect it


@dataclass(frozen=True, kw_only=True)
class CurvePoint:
    """What one test would give at another load: the reliability up to the next test, and the risk in the test."""

    load: float
    reliability: Probability
    risk: Probability


@dataclass(frozen=True, kw_only=True)
class Period(Probability):
    """Failing under the traffic of any of these years, given survival until the first and of the tests."""

    first_year: int
    last_year: int


@dataclass(frozen=True, kw_only=True)
class TargetResult:
    beta: float
    pf: float
    period: int
    code: CodeTarget | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What repeats a result, with its seed. `case_text` is None for a case that was built in Python."""

    method: str
    cov: float
    samples: int | None
    max_evaluations: int | None
    sensitivities: bool
    curves: bool
    case_text: str | None
    overrides: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class Assessment:
    format: int = FORMAT
    version: str
    seed: int
    input_sha256: str | None
    title: str
    verdict: Verdict | None
    target: TargetResult | None
    service: Service | None
    reliability: Estimate
    """Given the evidence and the survived tests; with a service life, of the worst year from the year assessed on."""
    prior: Estimate
    """The same without evidence and tests."""
    untested: Estimate | None = None
    """With the evidence but without the tests; None if there is no evidence. The years and periods are alike."""
    untested_years: tuple[Year, ...] = ()
    untested_cumulative: tuple[Period, ...] = ()
    evidence: tuple[Observation, ...] = ()
    updates: tuple[Update, ...] = ()
    gains: tuple[Gain, ...] = ()
    """If curves were asked for."""
    years: tuple[Year, ...] = ()
    prior_years: tuple[Year, ...] = ()
    cumulative: tuple[Period, ...] = ()
    """For a target over several years: every such run of years from the year assessed on."""
    prior_cumulative: tuple[Period, ...] = ()
    tests: tuple[TestResult, ...] = ()
    steps: tuple[tuple[LoadStep, ...], ...] = ()
    """One entry for each test, here and in `stopping`."""
    stopping: tuple[Stopping | None, ...] = ()
    load_unit: str = ""
    curves: tuple[tuple[CurvePoint, ...], ...] = ()
    """One for each test, if they were asked for."""
    capacity: tuple[Capacity | None, ...] = ()
    solved: dict[str, float | None] = field(default_factory=dict)
    solved_interval: dict[str, tuple[float, float] | None] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    decision: DecisionResult | None = None
    information: tuple[Worth, ...] = ()
    scenarios: tuple[ScenarioResult, ...] = ()
    """The reference, and then the scenarios as stated; none if the case has none."""
    collapse: Collapse | None = None
    """Of a slab, at the design point."""
    rules: str = ""
    """The name of the rules that a [bridge] was assessed by."""
    warnings: tuple[str, ...] = ()
    critical_warnings: tuple[str, ...] = ()
    """Those of the warnings that could overturn the verdict."""
    statement: Statement
    settings: Settings

    @property
    def _untested(self) -> Estimate:
        return self.untested or self.prior

    @property
    def _untested_years(self) -> tuple[Year, ...]:
        return self.untested_years or self.prior_years

    @property
    def _untested_cumulative(self) -> tuple[Period, ...]:
        return self.untested_cumulative or self.prior_cumulative

    def to_dict(self) -> dict[str, Any]:
        """What `spanproof assess --json` prints."""
        return as_json(self)
