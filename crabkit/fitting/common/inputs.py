"""A user's arguments to `Fit.predict` and `Fit.band`."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from ...core.checks import check_array
from ...core.errors import InputError, listing, unknown
from ...core.typing import Floats
from .problem import Problem


def read_inputs(problem: Problem, args: Sequence[object], named: Mapping[str, object]) -> dict[str, Floats]:
    """The arguments as arrays of one shape. With none, the observations' own."""
    names = problem.x
    if not args and not named:
        return dict(names)
    for name in named.keys() - names.keys():
        raise unknown("input", name, names)
    given = {**problem.defaults, **dict(zip(names, args, strict=False)), **named}
    if problem.groups:
        given["group"] = _group_codes(list(problem.groups), given.get("group"))
    if len(args) > len(names) or names.keys() - given.keys():
        raise InputError(f"A prediction from this fit takes {listing(names)}. Give each once.")
    arrays = [check_array(name, problem.encode(name, given[name])) for name in names]
    try:
        return dict(zip(names, np.broadcast_arrays(*arrays), strict=True))
    except ValueError:
        raise InputError(
            f"{listing(names)} have {listing(each.size for each in arrays)} values. "
            "Give the same number of each, or a single one."
        ) from None


def _group_codes(groups: list[Hashable], given: object) -> Floats:
    if given is None:
        raise InputError(f"This fit has a curve for each group. Say which, as in group={groups[0]!r}.")
    labels = np.asarray(given, dtype=object)
    for label in set(labels.flat) - set(groups):
        raise unknown("group", label, groups)
    return np.reshape([float(groups.index(label)) for label in labels.flat], labels.shape)
