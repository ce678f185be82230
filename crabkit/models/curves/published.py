"""The growth curves that the papers print."""

from ...core.declared import Published

THESIS = "Puckett (2006), M.S. thesis, University of Maryland"
DELAWARE = "Delaware Bay. The table gives ranges; the larger L∞ is paired here with the smaller K."
POND = "Ponds. One end of the ranges of a seasonal fit, without its seasonal terms, which are not listed."
REARED = (0.452, "Reared. t2 is taken as the 165 days of rearing.")
POOLED = (2.0, "Reared and wild. t2 is not printed; 2 years is assumed, by when the curve is nearly flat.")


def _listed(l_inf: float, k: float, t0: float, study: str, note: str) -> Published:
    return Published({"l_inf": l_inf, "k": k, "t0": t0}, f"{study}, as listed by {THESIS}, Table 2.5.", note)


def _pond(values: tuple[float, ...], table: str, note: str) -> Published:
    names = ("l_inf", "k", "t0", "c", "ts", "birthday")
    return Published(dict(zip(names, values, strict=True)), f"{THESIS}, Table {table}.", note)


def _ortega(y1: float, y2: float, a: float, b: float, t2: float, note: str) -> Published:
    citation = "Ortega-Lizárraga et al. (2016), Lat. Am. J. Aquat. Res. 44: 371–379, Table 3."
    values = {"y1": y1, "y2": y2, "a": a, "b": b, "t1": 0.041, "t2": t2}
    return Published(values, citation, f"Male Callinectes arcuatus. {note}")


VON_BERTALANFFY = {
    "rothschild_1992": _listed(178, 0.51, 0, "Rothschild et al. (1992)", "Chesapeake Bay, lab and field."),
    "rugolo_1998": _listed(262.5, 0.59, 0.01, "Rugolo et al. (1998)", "Chesapeake Bay, field."),
    "helser_kahn_1999_low_k": _listed(234.7, 0.62, -0.2, "Helser & Kahn (1999)", DELAWARE),
    "helser_kahn_1999_high_k": _listed(200.6, 0.75, -0.2, "Helser & Kahn (1999)", DELAWARE),
    "ju_2001_lab": _listed(180.9, 0.49, 0.08, "Ju et al. (2001)", "Laboratory."),
    "ju_2001_pond_low_k": _listed(207.5, 1.2, 0.2, "Ju et al. (2001)", POND),
    "ju_2001_pond_high_k": _listed(207.5, 1.7, 0.3, "Ju et al. (2001)", POND),
    "miller_2005": _listed(202.9, 0.82, 0, "Miller et al. (2005)", "Meta-analysis."),
}

PITCHER_MACDONALD = {
    "puckett_2006_cohort1": _pond(
        (170.7, 1.9, -0.03, 0.5, 0.3, 87), "2.4", "Hatched 28 March, released in June."
    ),
    "puckett_2006_cohort2": _pond(
        (216, 1.0, 0.3, 0.2, 0.9, 198), "2.4", "Hatched 17 July, released in October."
    ),
    "puckett_2006_cohort3": _pond(
        (133.3, 4.7, 0.3, 1.0, 0, 188),
        "2.4",
        "Hatched 6 July, and reared under a year: the thesis warns against using it.",
    ),
    "puckett_2006_pooled": _pond(
        (187, 1.5, 0.2, 0.31, 1.12, 155),
        "3.1",
        "All cohorts. The birthday is inferred: the mean over the crabs of Table 3.2.",
    ),
}

SCHNUTE = {
    "ortega_2016_reared_case1": _ortega(20.19, 82.20, -6.219, 3.534, *REARED),
    "ortega_2016_reared_case2": _ortega(23.91, 80.50, 3.523, 0, *REARED),
    "ortega_2016_reared_case3": _ortega(21.16, 80.31, 0, 1.469, *REARED),
    "ortega_2016_reared_case4": _ortega(29.77, 85.80, 0, 0, *REARED),
    "ortega_2016_reared_case5": _ortega(22.40, 80.68, 0.966, 1, *REARED),
    # The pooled cases 3 and 4 never level off, so without their t2 they are not known.
    "ortega_2016_pooled_case1": _ortega(20.74, 112.37, 2.313, 0.928, *POOLED),
    "ortega_2016_pooled_case2": _ortega(24.56, 110.25, 3.602, 0, *POOLED),
    "ortega_2016_pooled_case5": _ortega(20.42, 112.56, 2.214, 1, *POOLED),
}
