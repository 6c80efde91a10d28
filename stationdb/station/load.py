"""Reading a station file or the settings, with errors that say where and what."""

import codecs
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from stationdb.errors import StationDBError
from stationdb.station.config import Station

Model = TypeVar("Model", bound=BaseModel)


def load_station(path: Path) -> Station:
    return load_toml(path, Station)


def load_toml(path: Path, model: type[Model]) -> Model:
    try:
        return model.model_validate(tomllib.loads(_text(path.read_bytes())))
    except OSError as error:
        raise StationDBError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeError:
        raise StationDBError(f"{path} is not UTF-8 text; save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise StationDBError(f"{path} is not valid TOML: {error}.") from None
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise StationDBError(f"{path}: {_describe(first, model)}.") from None


def _text(content: bytes) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _describe(problem: ErrorDetails, model: type[BaseModel]) -> str:
    path = problem["loc"]
    if problem["type"] == "extra_forbidden":
        keys = list(_keys_at(path[:-1], model))
        nearest = get_close_matches(str(path[-1]).strip().lower(), keys, n=1, cutoff=0.5)
        advice = f"did you mean {nearest[0]!r}" if nearest else f"the keys are {', '.join(keys)}"
        return f"{_place(path[:-1])}unknown key {path[-1]!r} ({advice}{'?' if nearest else ''})"
    if problem["type"] == "missing" and isinstance(path[-1], str):
        return f"{_place(path[:-1])}the key {path[-1]!r} is missing"
    if problem["type"] == "value_error":
        return _place(path) + problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "tuple_type":
        return f"{_place(path)}must be a list (tables take double brackets, as in [[source]])"
    return f"{_place(path)}{problem['msg'].lower()}, not {problem['input']!r}"


def _place(path: tuple[int | str, ...]) -> str:
    words = [str(part + 1) if isinstance(part, int) else part for part in path]
    return " ".join(words) + ": " if words else ""


def _keys_at(path: tuple[int | str, ...], model: type[BaseModel]) -> dict[str, Any]:
    """The keys of the table at a path, each with its type."""
    for key in path:
        if isinstance(key, str):
            annotation = _keys(model)[key]
            choices = (annotation, *get_args(annotation))
            model = next(c for c in choices if hasattr(c, "model_fields"))
    return _keys(model)


def _keys(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}
