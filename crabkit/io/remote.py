"""Real datasets that are downloaded on request from their authors' repositories, not shipped."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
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


def _green_crabs(path: Path) -> pd.DataFrame:
    crabs = pd.read_csv(path)
    return pd.DataFrame(
        {
            "date": pd.to_datetime(crabs[["Year", "Month", "Day"]], errors="coerce"),
            "year": crabs["Year"],
            "month": crabs["Month"],
            "waterbody": crabs["Waterbody"],
            "trap": crabs["TrapType"].str.lower(),
            "sex": crabs["Sex"].str.lower(),
            "width": crabs["CW"],
            "year_class": crabs["YearClass"],
            "age": crabs["age_feb"],
        }
    )


def _snow_crabs_1996(path: Path) -> pd.DataFrame:
    crabs = pd.read_csv(path, na_values="*").dropna(subset="carapace.width").reset_index(drop=True)
    # The survey scores the eggs of a mature female, and the gonads of an immature one.
    scored_eggs = crabs["egg.colour"].notna() | crabs["eggs.remaining"].notna()
    return pd.DataFrame(
        {
            "date": pd.to_datetime(crabs["date"]),
            "tow": crabs["tow.number"],
            "sex": crabs["sex"].map({1: "male", 2: "female"}),
            "width": crabs["carapace.width"],
            "claw": crabs["chela.height"],
            "abdomen": crabs["abdomen.width"],
            "shell_condition": crabs["shell.condition"],
            "mature": np.select([scored_eggs, crabs["gonad.colour"].notna()], [1.0, 0.0], np.nan),
        }
    )


def _thomas_point(path: Path) -> xr.DataArray:
    return read_temperature(path, "WTMP", max_gap=0)


class Remote(NamedTuple):
    """A file at a fixed commit, with the function that tidies it and the attributes that credit it."""

    repository: str
    commit: str
    path: str
    sha256: str
    tidy: Callable[[Path], pd.DataFrame | xr.DataArray]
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
    "snow_crabs_1996": Remote(
        "TobieSurette/gulf.data",
        "b1c19b9a712a14bb5047c2a87f389b6d218b1f9c",
        "inst/extdata/scs.bio.1996.csv",
        "de02005eb996ad230719b97e32be371f8570967973cabb32bfd8135d895e1a65",
        _snow_crabs_1996,
        {
            "title": "Snow crabs measured on the 1996 trawl survey of the southern Gulf of St Lawrence",
            "source": "Fisheries and Oceans Canada's snow crab survey, from the repository of T. Surette",
            "licence": "GPL (the repository)",
            "units": "width, claw (the chela's height) and abdomen (its width): mm",
            "note": "Claws were measured on males only. `mature` is for females only: 1 where the survey "
            "scored the eggs, 0 where it scored the gonads instead. Seven rows with no crab measured are "
            "left out.",
        },
    ),
    "green_crabs": Remote(
        "abigailkeller/IPMsquared",
        "a3d9b4d46b414e2f4e45203ae1f7c2b313acf554",
        "data/D2_growth_data/growthdata.csv",
        "a7b750e5a169fe57dae804149087238d6c19bc7268061a0915d6714c840bb4aa",
        _green_crabs,
        {
            "title": "European green crabs of the northeast Pacific, most from Drayton Harbor, Washington",
            "source": "the repository of A. Keller",
            "licence": "none stated",
            "units": "width: mm of carapace width; age: years since February of the year class",
            "note": "The year classes were assigned partly from size, so the ages are not independent of "
            "the widths. Only the 408 crabs of Drayton Harbor have a whole date.",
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


def cached_path(name: str) -> Path:
    """Where a dataset's file is kept once it has been downloaded."""
    return cache_folder() / (name + Path(REMOTE[name].path).suffix)


def fetch_dataset(name: str) -> pd.DataFrame | xr.DataArray:
    """A dataset from the cache, after downloading it if need be. Offline, a ConnectionError of one line."""
    import pooch

    if name not in REMOTE:
        raise unknown("dataset to download", name, REMOTE)
    remote, path, what = REMOTE[name], cached_path(name), f"The dataset {name!r}"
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
        pooch.retrieve(url, remote.sha256, path.name, path.parent, downloader=download)
    except ValueError:
        raise failure(what, "what arrived is not the published file") from None
    finally:
        logger.setLevel(level)
    data = remote.tidy(path)
    data.attrs |= {**remote.about, "kind": "real", "url": url}
    return data
