"""The public names, which `spanproof` hands out."""

from spanproof.assessment.assess import assess
from spanproof.assessment.calibration import Calibration, calibrate
from spanproof.assessment.case import Case, ProofLoad, Service, Target, Test
from spanproof.assessment.code_comparison import CodeComparison
from spanproof.assessment.compare import compare
from spanproof.assessment.costs import Decision
from spanproof.assessment.evidence import Evidence
from spanproof.assessment.information import Information
from spanproof.assessment.result import Assessment
from spanproof.assessment.scenario import Scenario
from spanproof.assessment.slabs import collapse
from spanproof.assessment.sweep import Sweep
from spanproof.bridge.bridge_case import show_model
from spanproof.bridge.classify import classify
from spanproof.bridge.result import Classification
from spanproof.codes.rules import rules
from spanproof.codes.targets import targets
from spanproof.errors import InputError, UntrustedError
from spanproof.files.case_file import example, examples, load, loads
from spanproof.files.fit_file import fit
from spanproof.files.result_file import load_result, save
from spanproof.files.simulation_file import simulate, traffic_model
from spanproof.files.sweep.run import sweep
from spanproof.files.traffic_effects import traffic_effects
from spanproof.fitting.result import Fit
from spanproof.probability.model_error import model_error
from spanproof.probability.variable_base import Variable
from spanproof.probability.variables import (
    GEV,
    GPD,
    Beta,
    Exponential,
    Frechet,
    Gamma,
    Gumbel,
    GumbelMin,
    Lognormal,
    Normal,
    StudentT,
    Triangular,
    Uniform,
    Weibull,
)
from spanproof.reliability.auto import Auto
from spanproof.reliability.beam import Beam
from spanproof.reliability.collapse import Collapse
from spanproof.reliability.components import Components
from spanproof.reliability.conditional import Conditional, ModelUncertainty
from spanproof.reliability.effectivity import effectivity
from spanproof.reliability.estimate import estimate
from spanproof.reliability.form import EquivalentPlanes, Form, Sorm
from spanproof.reliability.importance import Importance
from spanproof.reliability.line import LineSampling
from spanproof.reliability.mean_value import MeanValue
from spanproof.reliability.model import Correlation, Model
from spanproof.reliability.monte_carlo import MonteCarlo
from spanproof.reliability.result import Estimate
from spanproof.reliability.slab import Slab
from spanproof.reliability.subset import Subset
from spanproof.report.figures import figure
from spanproof.report.kinds import PACKAGES, Result, summary
from spanproof.structure.bending import bending_resistance
from spanproof.structure.column import column_factor
from spanproof.structure.fibres import bottom_stress, top_stress
from spanproof.structure.section import DuctilityWarning, yield_moment
from spanproof.structure.shear import shear_resistance
from spanproof.structure.yield_lines import Deck, yield_lines
from spanproof.traffic.result import Traffic

__all__ = [
    "GEV",
    "GPD",
    "Assessment",
    "Auto",
    "Beam",
    "Beta",
    "Calibration",
    "Case",
    "Classification",
    "CodeComparison",
    "Collapse",
    "Components",
    "Conditional",
    "Correlation",
    "Decision",
    "Deck",
    "DuctilityWarning",
    "EquivalentPlanes",
    "Estimate",
    "Evidence",
    "Exponential",
    "Fit",
    "Form",
    "Frechet",
    "Gamma",
    "Gumbel",
    "GumbelMin",
    "Importance",
    "Information",
    "InputError",
    "LineSampling",
    "Lognormal",
    "MeanValue",
    "Model",
    "ModelUncertainty",
    "MonteCarlo",
    "Normal",
    "ProofLoad",
    "Scenario",
    "Service",
    "Slab",
    "Sorm",
    "StudentT",
    "Subset",
    "Sweep",
    "Target",
    "Test",
    "Traffic",
    "Triangular",
    "Uniform",
    "UntrustedError",
    "Variable",
    "Weibull",
    "assess",
    "bending_resistance",
    "bottom_stress",
    "calibrate",
    "classify",
    "collapse",
    "column_factor",
    "compare",
    "effectivity",
    "estimate",
    "example",
    "examples",
    "figure",
    "fit",
    "load",
    "load_result",
    "loads",
    "model_error",
    "rules",
    "save",
    "shear_resistance",
    "show_model",
    "simulate",
    "summary",
    "sweep",
    "targets",
    "top_stress",
    "traffic_effects",
    "traffic_model",
    "yield_lines",
    "yield_moment",
]


def _in_notebook(result: Result | Estimate) -> str:
    from spanproof.report.html import for_notebook

    return for_notebook(result)


for _kind in (*PACKAGES, Estimate):  # set here, since results know nothing of how they are shown
    setattr(_kind, "_repr_html_", _in_notebook)  # noqa: B010
