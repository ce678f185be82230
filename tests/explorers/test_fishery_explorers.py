import numpy as np

import crabkit as ck


def test_the_season_reads_out_natural_survival():
    explorer = ck.explore("season", fishing=0, natural=1.5, day=200)
    assert (
        f"{np.exp(-1.5 * 200 / 365.25):.0%} of the crabs are alive and 0% have been caught"
        in explorer.readout
    )


def test_the_yield_read_out_is_that_of_a_simulated_cohort():
    explorer = ck.explore("yield", fishing=2, size_limit=140)
    water = ck.datasets.water_temperature("potomac", 2002, 2005)
    recruits, fishery = [12, 16, 19, 21, 23, 26, 29, 33, 38, 50], ck.Fishery(fishing=2, size_limit=140)
    total = ck.simulate(ck.InstarModel(terminal_size=150), recruits, water, mortality=fishery).crab.harvest()
    assert f"yields {total.yield_per_recruit.item():.1f} g" in explorer.readout
    assert f"{total.catch.sum().item():.0%} of recruits are caught" in explorer.readout
