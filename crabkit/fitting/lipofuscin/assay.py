"""The lipofuscin index of an extract, from the standard curves of its assay."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import check_array, check_number
from ...core.errors import InputError, listing, warn
from ...core.typing import Floats

Standards: TypeAlias = Mapping[float, float] | pd.Series | pd.DataFrame | ArrayLike

STRAIGHT = 0.98  # the r² below which a standard curve is doubted


def lipofuscin_index(
    fluorescence: ArrayLike,
    absorbance: ArrayLike,
    *,
    quinine: Standards,
    protein: Standards,
    dilution: float = 1.0,
) -> Floats | pd.Series:
    """µg of lipofuscin per mg of protein: (lipofuscin in µg/mL) / (protein in mg/mL) (Puckett 2006).

    Each concentration is read off a straight line fitted to its standards.

    Parameters
    ----------
    fluorescence, absorbance
        Each extract's readings: its fluorescence, and its absorbance in the protein assay.
    quinine, protein
        The standards, as ``{concentration: reading}`` or a table of those two columns: quinine sulfate in
        µg/mL against fluorescence, and albumin in mg/mL against absorbance. Include the blank.
    dilution
        How many times more dilute the protein sample was than the extract. The thesis made 20 µL up to
        100 µL, which is 5.

    Returns
    -------
    array or Series
        An index for each extract, under the labels of `fluorescence` if it has any.

    Examples
    --------
    >>> quinine, albumin = {0: 2, 0.25: 102, 0.5: 202}, {0: 0.05, 0.2: 0.45, 0.4: 0.85}
    >>> lipofuscin_index([42, 82], [0.25, 0.45], quinine=quinine, protein=albumin, dilution=5).round(3)
    array([0.2, 0.2])
    """
    dilution = check_number("dilution", dilution, above=0, hint="For 20 µL made up to 100 µL, give 5.")
    if np.shape(fluorescence) != np.shape(absorbance):
        raise InputError(
            f"There are {np.size(fluorescence)} readings of fluorescence but {np.size(absorbance)} of "
            "absorbance. Give one of each for every extract."
        )
    pigment = _concentration("fluorescence", fluorescence, "quinine", quinine)
    index = pigment / (dilution * _concentration("absorbance", absorbance, "protein", protein))
    return (
        pd.Series(index, fluorescence.index, name="lipofuscin")
        if isinstance(fluorescence, pd.Series)
        else index[()]
    )


def _concentration(name: str, given: ArrayLike, standard: str, standards: Standards) -> Floats:
    pairs = check_array(
        standard, list(standards.items()) if isinstance(standards, Mapping | pd.Series) else standards
    )
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not np.isfinite(pairs).all() or len(set(pairs[:, 0])) < 2:
        raise InputError(
            f"{standard} must pair two or more different concentrations with their readings, none missing, "
            "as in {0: 2, 0.25: 102, 0.5: 202}."
        )
    known, read = pairs.T
    slope, blank = np.polyfit(known, read, 1)
    if slope <= 0 or not np.ptp(read):
        raise InputError(
            f"The {standard} standards do not rise with concentration. Check which reading is whose."
        )
    if (r_squared := np.corrcoef(known, read)[0, 1] ** 2) < STRAIGHT:
        warn(
            f"The {standard} standards are not on a straight line (r² = {r_squared:.3f}). Look for a bad one."
        )
    found = (check_array(name, given) - blank) / slope
    rows = given.index if isinstance(given, pd.Series) else np.arange(found.size)
    empty, outside = found.ravel() <= 0, np.abs(found - found.clip(known.min(), known.max())).ravel() > 1e-9
    if empty.any():
        warn(f"The {name} in row {listing(rows[empty])} is no higher than the blank's, so that index is NaN.")
    if (outside := outside & ~empty).any():
        warn(
            f"The {name} in row {listing(rows[outside])} lies outside the {standard} standards, so it is "
            "extrapolated."
        )
    return np.where(found > 0, found, np.nan)
