"""Opening an explorer, by name or for a model."""

import importlib
import inspect
import pkgutil
from typing import Any

from ..core.errors import InputError, unknown
from ..core.model import Model
from . import topics
from .any_model import AnyModel
from .explorer import Explorer
from .topic import Topic


def explore(subject: Model | str, /, **settings: Any) -> Explorer:
    """Sliders and a picture, for a model or for one of the course's topics.

    Parameters
    ----------
    subject
        Any model, your own included, which gets a control for each declared parameter. Or a name:
        "molt_process", "two_readings", "increments", "fit_by_eye", "schnute_plane", "budget", "ration",
        "modes", "age_resolution", "season", "yield", "comparison" or "upload".
    settings
        Opening values for controls, by the names in the explorer's `.values`.

    Examples
    --------
    >>> import crabkit as ck
    >>> explorer = ck.explore(ck.MoltProcess(), year=1998)
    >>> explorer.set(growth_per_molt=1.25)
    >>> "growth_per_molt=1.25" in explorer.code
    True
    >>> explorer.result.sizes["time"]
    366
    """
    if isinstance(subject, str):
        return Explorer(find_topic(subject), settings)
    if not isinstance(subject, Model):
        is_class = isinstance(subject, type) and issubclass(subject, Model)
        remedy = f"Add brackets: {subject.__name__}()." if is_class else "For a fit, give its .model."
        raise InputError(
            f"explore got a {'class' if is_class else type(subject).__name__}, but it needs a model, such as "
            f"ck.MoltProcess(), or a name, such as 'molt_process'. {remedy}"
        )
    return Explorer(AnyModel(subject), settings)


def topic_names() -> list[str]:
    """The names that `explore` takes."""
    return [
        module.name for module in pkgutil.iter_modules(topics.__path__) if not module.name.startswith("_")
    ]


def find_topic(name: str) -> Topic:
    """The topic that the module of this name defines."""
    if name not in topic_names():
        raise unknown("explorer", name, topic_names())
    module = importlib.import_module(f"{topics.__name__}.{name}")
    classes = [kind for _, kind in inspect.getmembers(module, inspect.isclass) if issubclass(kind, Topic)]
    (topic,) = (kind for kind in classes if kind.__module__ == module.__name__)
    return topic()
