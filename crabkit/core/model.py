"""The protocol of a growth model, and the same model with parameters that differ among crabs."""

from collections.abc import Iterable, Iterator, Mapping
from html import escape
from typing import Any, ClassVar, Self

import numpy as np

from .checks import check_number
from .declared import Declared, as_html, parameters
from .errors import InputError, unknown, warn
from .normal import Normal, draw_sets
from .parameters import Parameter, declaration, parameter
from .typing import Floats, Ints
from .water import Water


class Model(Declared):
    """A rule for how crabs grow. Declare its parameters and write `grow`; nothing else is needed.

    For growth in molts that come by chance, subclass `MoltModel`; for a curve of age, `Curve`.

    Attributes
    ----------
    equation, source : str
        Shown above and below the model's table of parameters.
    molts : bool
        Set it to True if every rise in width is a molt, so that a fishery can take peelers.
    sex : "female", "male" or None
        Needed by a fishery that takes one sex.
    weight_a, weight_b : float
        If a model has these, its crabs weigh weight_a · width^weight_b grams.

    Examples
    --------
    >>> import crabkit as ck
    >>> class Thermal(ck.Model):
    ...     rate: float = ck.parameter(0.04, unit="mm per degree-day", at_least=0)
    ...
    ...     def grow(self, widths, water, rng):
    ...         return widths + self.rate * water.thermal_age(10)[:, None]
    >>> cohort = ck.simulate(Thermal(), start=30, temperature=20, days=100)
    >>> round(cohort.mean_size.sel(time=100).item(), 1)
    70.0
    """

    molts: ClassVar[bool] = False

    def grow(self, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
        """The width in mm of each crab on each day: a row for each day from 0 to `water.days`.

        `widths` holds the starting widths, which are row 0. A rule with chance in it draws from `rng`; it
        then runs in `simulate_individuals` only, because `simulate` never samples.
        """
        raise InputError(
            f"{type(self).__name__} does not say how crabs grow. Give it a method "
            "grow(self, widths, water, rng) that returns a row of widths for each day from 0 to water.days."
        )

    def break_widths(self) -> Iterable[float]:
        """The widths in mm at which the model's rules jump, if it has any.

        `simulate` cuts its classes of width there. Otherwise a jump is smeared over one narrow class.
        """
        return ()

    def varying(self, **sd: float) -> "Model":
        """The same model, with parameters that differ from crab to crab.

        Each crab keeps its own value for life. The values are normally distributed about the model's own,
        within the parameter's valid range, and independent of each other and of the starting width.

        Parameters
        ----------
        sd
            The SD of each parameter that varies. For a part's, write ``**{"increment.b": 0.02}``.

        Returns
        -------
        Model
            Its SDs are parameters too, called "sd.l_inf" and so on, which a fit can estimate.

        Examples
        --------
        >>> import crabkit as ck
        >>> crabs = ck.VonBertalanffy(l_inf=170, k=2).varying(l_inf=15)
        >>> round(ck.simulate(crabs, 30, 20, days=2000).sd_size[-1].item(), 1)
        15.0
        """
        return Varying(model=self, sd=sd)


class Varying(Model):
    """A `model` whose parameters differ among crabs, each with its `sd`. Make it with `model.varying`."""

    model: Model
    sd: Mapping[str, float]

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model) or not self.sd:
            raise InputError("Say which parameter varies, and its SD, as in model.varying(l_inf=15).")
        known = {
            name: declared
            for name, (declared, value) in parameters(self.model).items()
            if isinstance(value, float) and declared.choices is None
        }
        for name in self.sd.keys() - known.keys():
            raise unknown("continuous parameter with a value", name, known)
        hint = "Give its SD among crabs."
        checked = {
            name: check_number(f"The SD of {name}", sd, at_least=0, unit=known[name].unit, hint=hint)
            for name, sd in self.sd.items()
        }
        object.__setattr__(self, "sd", checked)

    @property
    def molts(self) -> bool:  # type: ignore[override]
        return self.model.molts

    def __getattr__(self, name: str) -> Any:
        """Whatever else the model has, such as `l_inf` or `size_at`: that of the typical crab."""
        if name.startswith("_") or name in ("model", "sd"):
            raise AttributeError(name)
        return getattr(self.model, name)

    def varying(self, **sd: float) -> Model:
        return Varying(model=self.model, sd={**self.sd, **sd})

    def replace(self, **changes: Any) -> Self:
        sd = {name[3:]: changes.pop(name) for name in list(changes) if name.startswith("sd.")}
        return type(self)(model=self.model.replace(**changes), sd={**self.sd, **sd})

    def grow(self, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
        paths = np.empty((water.days + 1, len(widths)))
        for model, crabs in draw_models(self, len(widths), rng):
            paths[:, crabs] = model.grow(widths[crabs], water, rng)
        return paths

    @property
    def citation(self) -> str:
        return self.model.citation

    def __hash__(self) -> int:
        return hash((self.model, frozenset(self.sd.items())))

    def __repr__(self) -> str:
        plain = all(name.isidentifier() for name in self.sd)
        spreads = ", ".join(f"{name}={sd!r}" for name, sd in self.sd.items()) if plain else f"**{self.sd!r}"
        return f"{self.model!r}.varying({spreads})"

    def _repr_html_(self) -> str:
        spreads = ", ".join(f"{name} with SD {sd:.4g}" for name, sd in self.sd.items())
        return f"{as_html(self.model)}<div>Varies among crabs: {escape(spreads)}.</div>"


@parameters.register
def _(model: Varying) -> dict[str, tuple[Parameter, Any]]:
    found = parameters(model.model)
    for name, sd in model.sd.items():
        about, value = found[name]
        top = max(2 * sd, 0.2 * abs(value)) or 1.0
        meaning = f"SD of {name} among crabs"
        spread = parameter(sd, unit=about.unit, meaning=meaning, at_least=0, slider=(0, float(f"{top:.2g}")))
        found[f"sd.{name}"] = (declaration(spread), sd)
    return found


def typical(model: Model) -> Model:
    """The model of the typical crab: the model itself, unless it is `varying`."""
    return model.model if isinstance(model, Varying) else model


def normals(model: Varying) -> dict[str, Normal]:
    """The distribution of each parameter that varies."""
    own, found = parameters(model.model), {}
    for name, sd in model.sd.items():
        declared, value = own[name]
        if sd > 0:
            found[name] = Normal(value, sd, *declared.bounds)
            if name in ("weight_a", "weight_b"):
                warn(
                    f"{name} varies among crabs, but biomass and catch are weighed by the typical crab's key."
                )
            if found[name].left_out > 0.01:
                warn(
                    f"With an SD of {sd:g} about {value:g}, {found[name].left_out:.0%} of crabs would have "
                    f"a {name} outside its valid range. They are left out, which shifts its mean and lowers "
                    "its SD. Give a smaller SD."
                )
    return found


def draw_models(model: Varying, n: int, rng: np.random.Generator) -> Iterator[tuple[Model, Ints]]:
    """Models for `n` single crabs, each with the positions of the crabs that follow it."""
    spreads = normals(model)
    # Each model is a run of its own, so crabs share them. A molting model's run is the dearer.
    sets = draw_sets(list(spreads.values()), n, 64 if model.molts else 256, rng)
    chosen = rng.permutation(n) % len(sets)
    for place, values in enumerate(sets.tolist()):
        yield with_values(model, dict(zip(spreads, values, strict=True))), np.flatnonzero(chosen == place)


def with_values(model: Varying, values: Mapping[str, float]) -> Model:
    """The model of the crabs that have these values."""
    try:
        return model.model.replace(**values)
    except InputError as error:
        raise InputError(
            f"As {' and '.join(values)} varies among crabs, some get a value that the model refuses, so give "
            f"a smaller SD. The model says: {error}"
        ) from None
