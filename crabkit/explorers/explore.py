"""Opening an explorer, by name or for a model."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..core.declared import parameters
from ..core.errors import InputError, unknown
from ..core.model import Model
from ..core.starts import Start
from ..core.typing import Temperature
from ..models.fishery import Fishery
from . import topics
from .any_model import AnyModel
from .explorer import Explorer
from .given import ARGUMENTS, Given, named_models, refusal
from .open_topic import OpenTopic
from .topic import Topic


def explore(
    subject: Model | str,
    /,
    *,
    models: Mapping[str, Model] | Iterable[str] | None = None,
    temperature: Temperature | None = None,
    start: Start | None = None,
    fishery: Fishery | None = None,
    **settings: object,
) -> Explorer:
    """Sliders and a picture, for a model or for one of the course's topics.

    "comparison", "season" and "yield" take your own `models`, `temperature`, `start` and `fishery`. The
    explorer of a model and "whole_life" take the last three. Where one of these words is the name of a
    control, as `temperature` is in "budget", it sets that control.

    Parameters
    ----------
    subject
        Any model, your own included, which gets a control for each declared parameter. Or a name:
        "molt_process", "two_readings", "increments", "fit_by_eye", "schnute_plane", "budget", "ration",
        "modes", "age_resolution", "season", "yield", "comparison", "upload", "whole_life" or "surveys".
    models
        A dict of name to model, in place of the kit's models. Each gets its own sliders.
    temperature
        Daily °C, or one constant temperature, in place of a site and a year.
    start
        The starting widths, as `simulate` takes them.
    fishery
        The size limit and the mortality, in place of Maryland's.
    settings
        Opening values for controls, by the names in the explorer's `.values`.

    Returns
    -------
    Explorer
        Leave it on the last line of a notebook cell. Its `.result` is the Dataset behind the picture.

    Examples
    --------
    >>> import crabkit as ck
    >>> explorer = ck.explore(ck.MoltProcess(), year=1998)
    >>> explorer.set(growth_per_molt=1.25)
    >>> "growth_per_molt=1.25" in explorer.code
    True
    >>> curves = {"Slow": ck.VonBertalanffy(k=0.5), "Fast": ck.VonBertalanffy(k=1.5)}
    >>> explorer = ck.explore("comparison", models=curves, temperature=[20] * 200, start=40, slow_k=0.6)
    >>> explorer.result.sizes["time"]
    201
    """
    if not isinstance(subject, str | Model):
        raise _not_a_subject(subject)
    kind = find_topic(subject) if isinstance(subject, str) else AnyModel
    takes = kind.takes if issubclass(kind, OpenTopic) else ()
    declared = parameters(subject) if isinstance(subject, Model) else {}
    own: dict[str, Any] = {}
    for name, value in zip(ARGUMENTS, (models, temperature, start, fishery), strict=True):
        if value is None:
            continue
        is_number = np.isscalar(value) or getattr(value, "shape", None) == ()
        ticks_boxes = name == "models" and subject == "comparison" and _are_names(value)
        if ticks_boxes or (is_number and (name in declared or name not in takes)):
            settings[name] = value
        elif name not in takes:
            raise refusal(name)
        else:
            own[name] = value
    given = Given(
        named_models(own.get("models")), own.get("temperature"), own.get("start"), own.get("fishery")
    )
    for name in own:
        for control in settings.keys() & set(ARGUMENTS[name]) - declared.keys():
            raise InputError(
                f"Your own {name}= takes the place of the control {control}=. Give only one of them."
            )
    if isinstance(subject, Model):
        return Explorer(AnyModel(subject, given), settings)
    return Explorer(kind(given) if issubclass(kind, OpenTopic) else kind(), settings)


def _are_names(models: object) -> bool:
    """Whether `models` ticks the comparison's boxes."""
    if isinstance(models, Mapping) or not isinstance(models, Iterable):
        return False
    return all(isinstance(name, str) for name in models)


def _not_a_subject(subject: object) -> InputError:
    if isinstance(subject, type) and issubclass(subject, Model):
        got, remedy = "class", f"Add brackets: {subject.__name__}()."
    elif isinstance(subject, Mapping):
        got, remedy = "dict", "For several models, write ck.explore('comparison', models={name: model})."
    else:
        got, remedy = type(subject).__name__, "For a fit, give its .model."
    return InputError(
        f"explore got a {got}, but it needs a model, such as ck.MoltProcess(), or a name, such as "
        f"'molt_process'. {remedy}"
    )


def topic_names() -> list[str]:
    """The names that `explore` takes."""
    return [
        module.name for module in pkgutil.iter_modules(topics.__path__) if not module.name.startswith("_")
    ]


def find_topic(name: str) -> type[Topic]:
    """The topic that the module of this name defines."""
    if name not in topic_names():
        raise unknown("explorer", name, topic_names())
    module = importlib.import_module(f"{topics.__name__}.{name}")
    classes = [kind for _, kind in inspect.getmembers(module, inspect.isclass) if issubclass(kind, Topic)]
    (topic,) = (kind for kind in classes if kind.__module__ == module.__name__)
    return topic
