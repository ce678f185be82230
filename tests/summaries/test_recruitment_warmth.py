import numpy as np

import crabkit as ck


def test_cold_days_add_no_degree_days_and_take_none_away():
    water = np.tile([25.0, 25.0, 2.0, 8.0], 100)
    cohort = ck.simulate(ck.VonBertalanffy(l_inf=200, k=1), 50, water)
    half = cohort.crab.recruitment(100, t_min=10)
    day = int(half.day.item())
    assert abs(day - 365.25 * np.log(150 / 100)) < 2
    assert half.degree_days.item() == 15 * np.sum(water[:day] == 25)
