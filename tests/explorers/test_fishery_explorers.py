import numpy as np
import pytest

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


def test_the_yield_shows_spawning_potential_where_there_is_one():
    explorer = ck.explore("yield", model="MoltProcess", fishing=7)
    result = explorer.result.sel(fishing=7)
    assert f"yields {result.yield_per_recruit.item():.1f} g" in explorer.readout
    assert f"Spawning potential is {result.spawning_potential.item():.0%}" in explorer.readout
    explorer.set(model="VonBertalanffy")
    assert "Spawning" not in explorer.readout


@pytest.mark.slow
def test_a_limit_above_the_females_last_molt_spares_them_and_not_the_males():
    explorer = ck.explore("whole_life", limit=170)
    end = explorer.result.isel(time=-1)
    made, legal = end.crab.fraction_terminal().to_pandas(), end.crab.fraction_above(170).to_pandas()
    assert legal["Females"] < 0.05 < 0.5 < legal["Males"]
    for sex in ("Females", "Males"):
        assert f"{made[sex]:.0%} have made their last molt" in explorer.readout
        assert f"and {legal[sex]:.0%} are legal" in explorer.readout
