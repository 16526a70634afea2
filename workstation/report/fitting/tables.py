"""The tables of a fit's report."""

import pandas as pd

from workstation.fitting import DurationFit, HistoryFit, JobsFit, LifetimeFit
from workstation.fitting.results import Fit
from workstation.model.distributions import Distribution
from workstation.report import words
from workstation.report.content import Table
from workstation.report.fitting.figures import LABELS


def described(dist: Distribution, unit: str | None) -> str:
    """Such as `weibull (shape 3, scale 75 h)`, where the unit may not be known."""
    return words.distribution(dist, unit or "").replace(" ,", ",").replace(" )", ")")


def estimates(fit: Fit) -> Table:
    data = fit.summary.assign(
        unit=[_unit(fit, row["quantity"], row["parameter"]) for _, row in fit.summary.iterrows()]
    )
    text = pd.DataFrame(
        {
            "Quantity": data["quantity"].map(LABELS).mask(data["quantity"].duplicated(), ""),
            "Distribution": data["dist"].mask(data["quantity"].duplicated(), ""),
            "Parameter": data["parameter"],
            "Estimate": data["estimate"].map(lambda value: words.number(value, 5)),
            f"{words.percent(fit.confidence)} interval": [
                "" if pd.isna(low) else f"{words.number(low)} to {words.number(high)}"
                for low, high in zip(data["low"], data["high"], strict=True)
            ],
            "Unit": data["unit"],
        }
    )
    if not data["unit"].any():
        text = text.drop(columns="Unit")
    return Table("estimates", "Estimates", data, text)


def families(name: str, fit: LifetimeFit | DurationFit, *, on_terminal: bool = True) -> Table:
    table = fit.comparison
    has_zeros = isinstance(fit, DurationFit) and fit.observed["time"].iloc[0] == 0
    why_none = "cannot have times of zero" if has_zeros else "no finite estimate"
    text = pd.DataFrame(
        {
            "Family": [
                f"{dist} ({why_none})" if life is None else described(life, fit.time_unit)
                for dist, life in zip(table["dist"], table["distribution"], strict=True)
            ],
            "Log-likelihood": table["log_likelihood"].map("{:,.3f}".format),
            "AIC above best": (table["aic"] - table["aic"].min()).map("{:,.1f}".format),
        }
    )
    note = "An AIC less than 2 above the best fits about as well; over 10, much worse."
    if isinstance(fit, DurationFit):
        text["Distance"] = table["distance"].map("{:.3f}".format)
        text["Fits"] = table["fits"].map({True: "yes", False: "no"})
        note = "Distance is Kolmogorov and Smirnov's, tested at the 1% level."
    text.loc[table["distribution"].isna(), text.columns[1:]] = ""
    data = pd.DataFrame(family_records(fit))
    title = f"{LABELS[name]}: the families compared"
    return Table(f"{name}_families", title, data, text, note, on_terminal)


def family_records(fit: LifetimeFit | DurationFit) -> list[dict[str, object]]:
    """The comparison with plain numbers in place of distributions."""
    rows = [{str(key): row[key] for key in row} for row in fit.comparison.to_dict("records")]
    return [row | dict(life) if (life := row.pop("distribution")) else row for row in rows]


def _unit(fit: Fit, quantity: str, parameter: str) -> str:
    if parameter in ("shape", "share"):
        return ""
    if isinstance(fit, HistoryFit) and quantity.endswith("_cost"):
        return fit.currency or ""
    if isinstance(fit, HistoryFit | JobsFit) and quantity in fit.durations:
        fit = fit.durations[quantity]
    return fit.time_unit or ""
