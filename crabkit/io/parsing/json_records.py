"""Rows of cells from JSON: a list of records, or the reply of a service."""

import json
import re
from collections.abc import Iterable
from typing import Any

from ...core.errors import InputError
from .cells import as_text
from .layout import Row
from .limits import check_room


def is_json(data: bytes) -> bool:
    """Whether text starts as JSON does."""
    return re.match(rb'\s*(\{\s*"|\[\s*[{\]])', data) is not None


def json_rows(data: bytes, name: str) -> list[Row]:
    """The rows in a list of records, or in a reply from CO-OPS, ERDDAP or the USGS."""
    check_room(15 * len(data), name)
    try:
        body = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is JSON, but broken or cut off ({error}). Download it again.") from None
    try:
        rows = [[as_text(value) for value in row] for row in _json_table(body, name)]
    except (KeyError, TypeError, AttributeError, IndexError):
        raise InputError(f"{name} is JSON, but holds no list of records. Save the data as CSV.") from None
    return list(enumerate(rows))


def _json_table(body: Any, name: str) -> Iterable[list[Any]]:
    if isinstance(body, dict):
        if "error" in body:
            said = body["error"]["message"] if isinstance(body["error"], dict) else body["error"]
            raise InputError(f"{name} holds no data, only the service's error: {str(said).strip()}")
        if "table" in body:
            table = body["table"]
            return [table["columnNames"], table.get("columnUnits", []), *table["rows"]]
        if "features" in body:
            body = [feature["properties"] for feature in body["features"]]
        elif isinstance(body.get("value"), dict):
            body = _usgs_records(body["value"]["timeSeries"])
        else:
            lists = [part for part in body.values() if isinstance(part, list)]
            if len(lists) > 1 and len(lists) == len(body):
                return [list(body), *map(list, zip(*lists, strict=False))]
            body = body.get("data", lists[0] if len(lists) == 1 else None)
    names = list(dict.fromkeys(key for record in body for key, _ in record.items()))
    return [names, *([record.get(key) for key in names] for record in body)]


def _usgs_method(values: dict[str, Any]) -> str:
    """Which of a site's sensors this is, such as "[Bottom]"."""
    return " ".join(method.get("methodDescription", "") for method in values.get("method", []))


def _usgs_records(series: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        {
            "site": each["sourceInfo"]["siteCode"][0]["value"],
            "parameter": each["variable"]["variableName"].replace("&#176;", "°"),
            "statistic": each["variable"].get("options", {}).get("option", [{}])[0].get("value"),
            **({"method": f"{i} {_usgs_method(values)}".strip()} if len(each["values"]) > 1 else {}),
            "datetime": reading["dateTime"],
            "value": reading["value"],
        }
        for each in series
        for i, values in enumerate(each["values"], 1)
        for reading in values["value"]
    ]
