"""The energy budget, against Fish Bioenergetics 4 and against a loop.

Fish Bioenergetics 4's times are given, not measured in this run: 0.76 s for a year with its daily table and
1.36 s to fit p, taken with version 1.1.8 on a machine of the kind that docs/performance.md names. On another
machine those two ratios are only a guide. The job is the same: a 1 g blue crab, a seasonal year, prey of
4,000 J/g, and p = 0.5 or a final weight of 150 g. Our times include the checks and the labels.

Most of that year's time goes on the table. Run side by side, crabkit was 281 times as fast with the table,
and 6.7 times when Fish Bioenergetics 4 gave a final weight only. Those two figures are given too.

The grid is 40 warmings by 25 rations in one call of `budget`, against 1,000 calls of it, and both sides are
measured here. So is a second grid whose 1,000 temperature series all differ.
"""

import numpy as np
import xarray as xr
from timing import report, seconds

import crabkit as ck

FB4_YEAR, FB4_FIT = 0.76, 1.36  # seconds
SIDE_BY_SIDE = {"with its daily table": 281, "when it gives a final weight only": 6.7}
GIVEN = "given, not measured in this run"


def main() -> None:
    crab = ck.Bioenergetics(p=0.5, prey_energy=4000)
    year = ck.datasets.seasonal_temperature()

    for what, given, work in [
        ("a year's budget, with its daily table", FB4_YEAR, lambda: crab.budget(year, weight=1)),
        ("fitting p", FB4_FIT, lambda: ck.fit_ration(crab, year, start_weight=1, final_weight=150)),
    ]:
        ours = seconds(work, 51)
        detail = f"{1e3 * ours:.2f} ms against {given} s ({GIVEN})"
        report(f"Times faster than Fish Bioenergetics 4: {what}", given / ours, at_least=100, detail=detail)
    for what, given in SIDE_BY_SIDE.items():
        report(f"Times faster than Fish Bioenergetics 4, side by side: {what}", given, detail=GIVEN)

    def warmed(count: int) -> xr.DataArray:
        return year + xr.DataArray(np.linspace(-2, 2, count), dims="scenario")

    for what, waters, rations in [
        ("40 waters × 25 rations", warmed(40), np.linspace(0.3, 1, 25)),
        ("1,000 waters", warmed(1000), [0.5]),
    ]:
        compare_with_loop(what, crab, waters, rations)


def compare_with_loop(what, crab, waters, rations) -> None:
    series = list(waters.transpose("scenario", "time"))

    def looped() -> list[float]:
        return [crab.budget(each, weight=1, p=p)["weight"].values[-1] for each in series for p in rations]

    def at_once() -> np.ndarray:
        return crab.budget(waters, weight=1, p=rations)["weight"].values[-1]

    np.testing.assert_allclose(at_once(), looped(), rtol=1e-10)
    slow, fast = seconds(looped, 3), seconds(at_once)
    detail = f"{1e3 * fast:.0f} ms against {slow:.2f} s"
    report(f"Times faster than a loop of budgets: {what}", slow / fast, at_least=20, detail=detail)


if __name__ == "__main__":
    main()
