"""How the lipofuscin index rises with age.

    linear:    ln index = intercept + slope · age
    logistic:  index = asymptote / (1 + exp(−k (age − ti)))

The index is in µg per mg of protein and age is in years. Both have normal errors in ln index.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...core.typing import Bools, Floats
from ..common.free import FreeParameter
from ..common.least_squares import LeastSquares


class Linear(LeastSquares):
    broadcasts = True
    x_label, y_label = "Age (years)", "Lipofuscin index (µg per mg protein)"
    title = "Lipofuscin: ln index = intercept + slope · age"
    parameters: Mapping[str, FreeParameter] = {
        "intercept": FreeParameter(meaning="ln index at age 0"),
        "slope": FreeParameter(unit="1/yr", meaning="gain in ln index a year"),
    }

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows, n = rows, rows["n"].to_numpy() if "n" in rows else None
        within = 0.0 if n is None else float((n - 1) * n @ rows["stderr"] ** 2)
        x = {"age": rows["age"].to_numpy()}
        super().__init__(
            self.title, self.parameters, x, rows["index"].to_numpy(), log=True, counts=n, within=within
        )

    def predict(self, theta: Floats, age: Floats) -> Floats:
        intercept, slope = theta
        return np.exp(intercept + slope * age)

    def age(self, theta: Floats, index: Floats) -> Floats:
        """The inverse of `predict`."""
        intercept, slope = theta
        return (np.log(index) - intercept) / slope

    def starts(self) -> Floats:
        return np.polyfit(self.x["age"], self.target, 1, w=np.sqrt(self.weights))[::-1]


class Levelling(Linear):
    interval = "profile"  # the asymptote's is far from symmetric
    title = "Lipofuscin: index = asymptote / (1 + exp(−k (age − ti)))"
    parameters: Mapping[str, FreeParameter] = {
        "asymptote": FreeParameter(0, open=True, unit="µg/mg", meaning="the index of a very old crab"),
        "k": FreeParameter(0, open=True, unit="1/yr", meaning="gain in ln index a year, while young"),
        "ti": FreeParameter(unit="yr", meaning="age at half of the asymptote"),
    }

    def predict(self, theta: Floats, age: Floats) -> Floats:
        asymptote, k, ti = theta
        return asymptote * np.exp(-np.logaddexp(0, -k * (age - ti)))

    def age(self, theta: Floats, index: Floats) -> Floats:
        asymptote, k, ti = theta
        return np.where(index >= asymptote, np.inf, ti - np.log(asymptote / index - 1) / k)

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        """With k loose, so is ti; and so is an asymptote that the oldest crabs have not reached."""
        levelled = self.predict(theta, self.x["age"]).max() > 0.9 * theta[0]
        return super().diagnose(theta, stderr, loose | (loose[1] & np.array([not levelled, True, True])))

    def starts(self) -> Floats:
        intercept, slope = super().starts()
        ages = self.x["age"]
        middles = ages.min() + np.ptp(ages) * np.array([0.2, 0.5, 1, 2])
        steep = max(slope, 0.1 / np.ptp(ages))
        return np.array(
            [[2 * np.exp(intercept + slope * ti), f * steep, ti] for ti in middles for f in (1, 3)]
        )


CURVES = {"linear": Linear, "logistic": Levelling}
