"""A fit in sentences, and as entries to paste."""

import math

from spanproof.fitting.goodness import p_text
from spanproof.fitting.result import Annual, Distribution, Interval, Quantile, Trend
from spanproof.report.numbers import percent, significant, with_unit
from spanproof.toml_text import entry

LAWS = {
    "gumbel": "Gumbel",
    "gumbel_min": "Gumbel (minima)",
    "gev": "GEV",
    "weibull": "Weibull",
    "frechet": "Fréchet",
    "peaks": "generalised Pareto",
}


def law(fitted: Distribution) -> str:
    return LAWS.get(fitted.dist, fitted.dist)


def amount(value: float | None, beside: float | None = None) -> str:
    """To four digits, or more where the scatter `beside` it is small."""
    if value is None:
        return "infinite"
    digits = 2 + math.ceil(math.log10(abs(value)) - math.log10(abs(beside))) if value and beside else 4
    return significant(value, min(max(4, digits), 12))


def between(interval: Interval, beside: float | None = None) -> str:
    return " to ".join(amount(end, beside) for end in interval)


def quantile_name(probability: float) -> str:
    return f"{significant(100 * probability, 12)} % quantile"


def quantile_sentence(fitted: Distribution, quantile: Quantile) -> str:
    value, ends = with_unit(amount(quantile.value, fitted.std), fitted.unit), between(quantile.interval, fitted.std)
    return f"The {quantile_name(quantile.probability)} is {value} (95 % interval {ends})."


def sentences(fitted: Distribution | None) -> list[str]:
    """The answer first. None is an annual maximum that could not be fitted."""
    if fitted is None:
        return ["No annual maximum is given; the warnings say why."]
    mean, std = (
        "infinite" if value is None else with_unit(amount(value, fitted.std), fitted.unit)
        for value in (fitted.mean, fitted.std)
    )
    cov = "" if fitted.cov is None else f" (cov {percent(fitted.cov) if fitted.cov < 0.99 else amount(fitted.cov)})"
    record = f", {significant(fitted.years, 3)} years of record" if isinstance(fitted, Annual) and fitted.years else ""
    article = "an" if law(fitted) == "exponential" else "a"
    return [
        f"{subject(fitted)}: mean {mean}, standard deviation {std}{cov}.",
        f"By {article} {law(fitted)} distribution fitted to {fitted.count} {fitted.fitted_to}{record}.",
        *(_rate_and_trend(fitted) if isinstance(fitted, Annual) else []),
        *_verdict(fitted),
    ]


def subject(fitted: Distribution) -> str:
    if not isinstance(fitted, Annual):
        return "One value"
    return f"Annual maximum in {_year(fitted.trend)}" if fitted.trend else "Annual maximum"


def _year(trend: Trend) -> str:
    return "the record's last year" if trend.year is None else str(trend.year)


def _rate_and_trend(fitted: Annual) -> list[str]:
    found = []
    if events := fitted.events:
        is_exact = events.interval[0] == events.interval[1]
        ends = "" if is_exact else f" (95 % interval {_briefly(events.interval)})"
        source = "the stated rate" if events.is_stated else "the record"
        found.append(f"By {source}, the number of such events a year is {significant(events.rate, 3)}{ends}.")
    if trend := fitted.trend:
        slope = with_unit(significant(trend.slope, 3), fitted.unit)
        found.append(f"The level changes by {slope} a year (95 % interval {_briefly(trend.interval)}).")
    return found


def _briefly(interval: Interval) -> str:
    return " to ".join("infinite" if end is None else significant(end, 3) for end in interval)


def _verdict(fitted: Distribution) -> list[str]:
    found = []
    if fitted.goodness.is_poor:
        found.append("The fit is POOR: do not rely on these figures; see the warnings and the probability plot.")
    if (test := fitted.trend_test) and test.is_significant:
        found.append(f"The data show a TREND ({p_text(test.p_value)}) that these figures leave out; see the warnings.")
    chance = p_text(fitted.goodness.p_value)
    return found or [f"The data do not contradict it (upper-tail Anderson–Darling test, {chance})."]


def entries(fitted: Distribution) -> list[tuple[str, str]]:
    """Each is a heading and the TOML under it."""
    best = entry(fitted.name, fitted.variable)
    if not isinstance(fitted, Annual):
        return [("For [variables], by the best fit:", best)]
    uncertain = "\n".join(entry(name, value) for name, value in fitted.variables.items())
    if fitted.trend:  # the best fit is for one year, and in a service life it would stop the trend
        return [
            ("For [variables], with the trend and the statistical uncertainty. The case needs [service]:", uncertain)
        ]
    return [
        ("For [variables], with the statistical uncertainty, which lasts from year to year:", uncertain),
        ("Or by the best fit alone:", best),
    ]


def _annual_method(fitted: Annual) -> list[str]:
    found = []
    if (gap := fitted.gap_days) == 0:
        found.append("The gap is 0, so every value over the threshold counts as a peak.")
    elif gap is not None:
        length = f"{gap:g} days" if gap >= 2 else f"{24 * gap:.4g} h" if gap >= 1 / 24 else f"{1440 * gap:.4g} min"
        found.append(f"A value counts only if there is no larger one within a gap of {length}.")
    if fitted.events:
        found.append("Events arrive by a Poisson process, and a year without one has the value 0.")
        if fitted.events.threshold is not None:
            found.append(f"The distribution starts at {with_unit(amount(fitted.events.threshold), fitted.unit)}.")
    if fitted.trend:
        found.append("The location is linear in time. After the record, a rise goes on and a fall does not.")
    return found


def method(fitted: Distribution) -> str:
    how = "Maximum likelihood."
    if fitted.dist in ("normal", "lognormal"):
        of = "values" if fitted.dist == "normal" else "logarithms"
        how = f"The mean and the standard deviation (by n − 1) of the {of}."
    if isinstance(fitted, Annual):
        how = " ".join([how, *_annual_method(fitted)])
    return (
        f"{how} The intervals are Bayesian, with vague priors. They take the {fitted.fitted_to} as independent and "
        "the distribution as right, and leave out any error of measurement."
    )
