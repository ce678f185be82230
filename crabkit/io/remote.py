"""Real datasets that are downloaded on request from their authors' repositories, not shipped."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd
import xarray as xr

from ..core.errors import unknown
from .downloads import cache_folder, failure, get
from .frequencies import size_frequencies
from .table import read_table
from .temperature import read_temperature

HOST = "https://raw.githubusercontent.com"


def _tanner_molts(path: Path) -> pd.DataFrame:
    names = {"y": "year", "x": "sex", "TM": "terminal_molt", "z": "premolt", "obs": "postmolt"}
    molts = read_table(path).rename(columns=names)
    molts["terminal_molt"] = molts["terminal_molt"].map({"TM": "yes", "NO": "no", "U": "unknown"})
    molts.attrs = {}
    return molts


def _snow_crab_survey(path: Path) -> pd.DataFrame:
    stages = ["immature", "adolescent", "new-shelled", "old-shelled"]
    sheets = {stage: size_frequencies(read_table(path, sheet=stage)) for stage in stages}
    survey = pd.concat(sheets, names=["stage"]).reset_index("stage").reset_index(drop=True)
    survey.attrs = {}
    return survey.rename(columns={"sample": "year"})


def _thomas_point(path: Path) -> xr.DataArray:
    return read_temperature(path, "WTMP", max_gap=0)


class Remote(NamedTuple):
    """A file at a fixed commit, with the function that tidies it and the attributes that credit it."""

    repository: str
    commit: str
    path: str
    sha256: str
    tidy: Callable[[Path], Any]
    about: dict[str, str]


REMOTE = {
    "tanner_crab_molts": Remote(
        "wStockhausen/rtmbGMACS",
        "6f7bca394f3fd3a5f35b42a28cbfd68fdec4b242",
        "p_testing/newTest_FilesCTL-Growth/csv_DataGrowth.csv",
        "bd7a187a081381d893992109712254d4f8d63d365d9f8c092967601dc05af9b0",
        _tanner_molts,
        {
            "title": "Tanner crabs of the eastern Bering Sea, measured before and after a molt",
            "source": "NOAA Alaska Fisheries Science Center, from the repository of W. Stockhausen",
            "licence": "work of US Government employees, not subject to US copyright",
            "units": "premolt and postmolt: mm of carapace width",
            "note": "Whether the molt was the terminal one was recorded for few crabs.",
        },
    ),
    "snow_crab_survey": Remote(
        "TobieSurette/snow-crab-population-dynamics",
        "bfaa2c7f246dda0d0ae1d564f8b99f620a8df744",
        "U de M/data/male densities by size 1997-2023.xlsx",
        "7759d1691450cdfa1cf4b2f7da40723e03d63cdcb725ea1917fcde3cb8a4054a",
        _snow_crab_survey,
        {
            "title": "Male snow crabs by width in the southern Gulf of St Lawrence, 1997 to 2023",
            "source": "Fisheries and Oceans Canada's snow crab survey, from the repository of T. Surette",
            "licence": "none stated",
            "units": "lower and upper: mm of carapace width; count: a density whose unit is not stated",
            "note": "Survey estimates, not crabs measured. Each whole mm is taken as a class's midpoint.",
        },
    ),
    "thomas_point_daily": Remote(
        "valdiman/R-Code-PCB-Water-Analysis",
        "826e3f208cdcbf859bf375937b2d3c913ef4bb36",
        "Output/Data/Sites/csv/ChesapeakeBay/WaterTemp/ChesapeakeBayWT.csv",
        "b9c52850250a7019fce2cdd0ce9d76567d887b9538f3a37419f624c0d36c8965",
        _thomas_point,
        {
            "title": "Daily water temperature at Thomas Point, Chesapeake Bay, 2001 to 2015",
            "source": "NOAA National Data Buoy Center, station TPLM2; daily means by A. Martinez",
            "licence": "BSD-2-Clause (the repository)",
            "note": "2006 and 2010 to 2014 are complete. Other years have gaps, or are absent.",
        },
    ),
}


def fetch_dataset(name: str) -> Any:
    """A dataset from the cache, after downloading it if need be. Offline, a ConnectionError of one line."""
    import pooch

    if name not in REMOTE:
        raise unknown("dataset to download", name, REMOTE)
    remote, what = REMOTE[name], f"The dataset {name!r}"
    url = f"{HOST}/{remote.repository}/{remote.commit}/{quote(remote.path)}"

    def download(url: str, target: str, _: object) -> None:
        status, body = get(url, what)
        if status != 200:
            raise failure(what, f"the server answered {status}")
        Path(target).write_bytes(body)

    # pooch downloads to a temporary file, and moves it into the cache only if its checksum is right.
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        file = name + Path(remote.path).suffix
        path = pooch.retrieve(url, remote.sha256, file, cache_folder(), downloader=download)
    except ValueError:
        raise failure(what, "what arrived is not the published file") from None
    finally:
        logger.setLevel(level)
    data = remote.tidy(Path(path))
    data.attrs |= {**remote.about, "kind": "real", "url": url}
    return data
