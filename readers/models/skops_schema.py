"""Removes what only training needed from a .skops file, so that none of it has to be trusted or loaded.

A search, for example, stores its scorer, its splitter and its distributions, which can be any object.
"""

import io
import json
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from tcamgen.design import limits

_OF_ANY_CLASS = ("cv", "scoring", "scorer_", "cv_results_", "_metadata_request")
_OF_SOME_CLASSES = {
    r"\w+SearchCV": (
        "estimator",
        "param_grid",
        "param_distributions",
        "best_params_",
        "refit",
        "_checked_cv_orig",
    ),
    "make_column_selector": ("dtype_include", "dtype_exclude"),
}


def schema_nodes(schema: Any) -> Iterator[dict[str, Any]]:
    """Returns each part of the schema from which skops builds an object."""
    waiting = [schema]
    while waiting:
        part = waiting.pop()
        if isinstance(part, dict):
            if "__loader__" in part:
                yield part
            waiting += part.values()
        elif isinstance(part, list):
            waiting += part


def saved_version(schema: Any) -> str:
    """Returns the version of scikit-learn that saved an estimator, or an empty string."""
    for node in schema_nodes(schema):
        stored = node["content"].get("_sklearn_version") if node["__loader__"] == "DictNode" else None
        found = stored and re.search(r"\d+\.\d+[\w.]{0,20}", str(stored.get("content")))
        if found:
            return str(found[0])
    return ""


def _drop_attributes(node: dict[str, Any]) -> None:
    """An object's attributes are a dictionary, which lists the type of each key beside its content."""
    unwanted = set(_OF_ANY_CLASS)
    for pattern, names in _OF_SOME_CLASSES.items():
        if re.fullmatch(pattern, str(node.get("__class__"))):
            unwanted.update(names)
    state = node.get("content") or {}
    if state.get("__loader__") != "DictNode":
        return
    kept = [name not in unwanted for name in state["content"]]
    key_types = state["key_types"]
    key_types["content"] = [kind for kind, is_kept in zip(key_types["content"], kept) if is_kept]
    state["content"] = {name: value for name, value in state["content"].items() if name not in unwanted}


def without_training(data: bytes) -> tuple[bytes, Any]:
    """Returns the archive without those attributes, and its new schema."""
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(output, "w") as copy:
        size = sum(member.file_size for member in archive.infolist())
        limits.check("its size in bytes", size, limits.FILE_BYTES, least=0)
        schema = json.loads(archive.read("schema.json"))
        for node in schema_nodes(schema):
            if node["__loader__"] == "ObjectNode" and str(node.get("__module__")).startswith("sklearn."):
                _drop_attributes(node)
        copy.writestr("schema.json", json.dumps(schema))
        for name in set(archive.namelist()) - {"schema.json"}:
            copy.writestr(name, archive.read(name))
    return output.getvalue(), schema
