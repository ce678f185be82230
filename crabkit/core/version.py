"""The version of the package, and of the results that it saves."""

__version__ = "0.2.0"

FORMAT = 1


def provenance() -> dict[str, str | int]:
    """The attributes that every Dataset made by crabkit carries."""
    return {
        "Conventions": "CF-1.11",
        "title": "Crab growth",
        "history": f"Made by crabkit {__version__}",
        "crabkit_version": __version__,
        "crabkit_format": FORMAT,
    }
