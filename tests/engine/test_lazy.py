import numpy as np
import pytest
import xarray as xr

import crabkit as ck

dask = pytest.importorskip("dask")
WATER = ck.datasets.water_temperature("potomac", 2002)[120:260] + xr.DataArray(
    np.arange(5.0), {"scenario": list("abcde"), "warming": ("scenario", np.arange(5))}, "scenario"
)


def run(temperature):
    models = {"molts": ck.MoltProcess(), "instars": ck.InstarModel()}
    mortality = {"none": None, "fished": ck.Fishery.published("maryland_2002")}
    return ck.simulate(models, ck.normal_sizes(30, 5), temperature, mortality=mortality, days=130)


def test_nothing_is_computed_until_asked():
    def refuse(_):
        raise AssertionError("read too early")

    chunks = WATER.chunk(scenario=2).data
    cohort = run(WATER.copy(data=chunks.map_blocks(refuse, meta=np.empty((0, 0)))))
    summaries = [cohort.crab.fraction_above(100), cohort.crab.quantiles(), cohort.crab.biomass()]
    summaries += [cohort.crab.day_reaching(60), *cohort.data_vars.values()]
    assert all(dask.is_dask_collection(each) for each in summaries)


@pytest.mark.slow
def test_a_distributed_cluster_gives_the_eager_numbers():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster):
        lazy = run(WATER.chunk(scenario=2, time=50))
        cohort, median = dask.compute(lazy, lazy.crab.quantiles(0.5))
    eager = run(WATER)
    xr.testing.assert_identical(cohort, eager)
    xr.testing.assert_identical(median, eager.crab.quantiles(0.5))


def test_a_gap_is_named_when_its_chunk_is_computed():
    cohort = run(WATER.where((WATER.scenario != "d") | (WATER.time != WATER.time[3])).chunk(scenario=2))
    with pytest.raises(ck.InputError, match=r"In 'd'.*2002-05-04"):
        cohort.mean_size.compute()
