"""Reading a user's YAML file into a pydantic model, with errors that name the place and cause."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from pipemodel.errors import InputError
from pipemodel.messages import Message, joined
from pipemodel.numerals import shorten
from pipemodel.text_files import decode

MAX_BYTES = 2_000_000
MAX_ALIASED_VALUES = 100_000
# A long text counts as one value for each so many characters.
_CHARACTERS_PER_VALUE = 100
_MOST_ERRORS = 8
_LONGEST_ERROR = 600
_TAG = "tag:yaml.org,2002:"

_Model = TypeVar("_Model", bound=BaseModel)
_KeyPath = Sequence[str | int]


class Section(BaseModel):
    """The base of the pydantic models for a file's mappings.

    A section is frozen, and refuses unknown keys, NaN and infinity.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _Loader(yaml.SafeLoader):
    """YAML 1.2's scalars: 1e-4 is a number, 010 is ten, and `no`, 06:30 and dates are text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._values = self._aliased = 0
        self._sizes: dict[str, int] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Count what aliases repeat: a few lines of them can stand for billions of values."""
        event, before = self.peek_event(), self._values
        node = super().compose_node(parent, index)
        if not isinstance(event, yaml.AliasEvent):
            self._values += 1 + len(getattr(event, "value", "")) // _CHARACTERS_PER_VALUE
            self._sizes[event.anchor] = self._values - before
            return node
        # An anchor has no size yet if it holds its own alias.
        size = self._sizes.get(str(event.anchor), MAX_ALIASED_VALUES + 1)
        self._values += size
        self._aliased += size
        if self._aliased > MAX_ALIASED_VALUES:
            problem = f"aliases (*name) may repeat at most {MAX_ALIASED_VALUES:,} values"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)  # type: ignore[arg-type]
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """Refuse a repeated key, of which PyYAML would silently keep the last."""
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


for _name, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]+(_[0-9]{3})*",
    "float": r"[-+]?(\.[0-9]+|[0-9]+\.?[0-9]*)([eE][-+]?[0-9]+)?|[-+]?\.inf",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(_TAG + _name, re.compile(f"^(?:{_pattern})$"), None)
_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value))


def load_yaml(path: str | Path, model: type[_Model]) -> _Model:
    """Read a YAML file and check it against a model.

    Parameters
    ----------
    path : str or Path
        The file.
    model : type
        A pydantic model. Unknown keys are refused where it and its parts derive from `Section`.

    Returns
    -------
    pydantic.BaseModel
        An instance of `model`.

    Raises
    ------
    InputError
        If the file cannot be read, or does not fit the model.
    """
    return validate(read_yaml(path), model, str(path))


def read_yaml(path: str | Path) -> dict[str, Any]:
    """Read a YAML file without checking its keys.

    Parameters
    ----------
    path : str or Path
        The file, in any common encoding.

    Returns
    -------
    dict
        Its top-level mapping, which is empty for an empty file.

    Raises
    ------
    InputError
        If the file cannot be read, is too large, is not valid YAML, or holds no mapping.
    """
    try:
        content = yaml.load(_read_text(Path(path)), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        cause = str(error.problem)
        if "'\\t'" in cause:
            cause = "YAML does not allow a tab here; use spaces"
        elif error.context and error.context_mark:
            cause += f" ({error.context} from line {error.context_mark.line + 1})"
        raise InputError(f"{path}{line}: {cause}") from None
    except InputError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError):
        raise InputError(f"{path}: this is not a YAML text file") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: expected lines of `key: value`")
    return content or {}


def validate(content: Mapping[str, Any], model: type[_Model], source: str) -> _Model:
    """Check a mapping against a model.

    Parameters
    ----------
    content : mapping
        The keys and values.
    model : type
        A pydantic model.
    source : str
        Where the mapping came from. It opens each line of an error.

    Returns
    -------
    pydantic.BaseModel
        An instance of `model`.

    Raises
    ------
    InputError
        With a line for each of the first faults, which names the key and the cause.
    """
    try:
        return model.model_validate(content)
    except ValidationError as failure:
        # A misspelt key also leaves the right one missing, so unknown keys are reported first.
        errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        lines = dict.fromkeys(
            f"{source}: " + _on_one_line(_explain(error, model))
            for error in errors[: 10 * _MOST_ERRORS]
        )
        raise InputError(joined("\n", list(lines)[:_MOST_ERRORS])) from None


def check_version(content: dict[str, Any], known: int) -> None:
    """Refuse a file of another format version.

    Call it before any other check, which would take a newer file's keys for misspellings.

    Parameters
    ----------
    content : dict
        The file's mapping. If it has no `format_version`, it passes.
    known : int
        The version that can be read.

    Raises
    ------
    ValueError
        If the file states another version.
    """
    if (version := content.get("format_version", known)) not in (known, str(known)):
        raise ValueError(
            f"format_version: this pipebias reads version {known}, not {shorten(repr(version))}"
        )


def nearest(word: str, choices: Sequence[str]) -> str:
    """Suggest what an unknown word was meant to be.

    Parameters
    ----------
    word : str
        The unknown word.
    choices : sequence of str
        The words that are allowed.

    Returns
    -------
    str
        A phrase that names the closest choice, or all of them if none is close.

    Examples
    --------
    >>> nearest("yeras", ["years", "target"])
    "did you mean 'years'?"
    """
    word = word.lower()
    close = [choice for choice in choices if choice.startswith(word + "_")]
    close = difflib.get_close_matches(word, close or choices, n=1, cutoff=0 if close else 0.6)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(choices)}"


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: a YAML file may have at most {MAX_BYTES:,} bytes")
    # Text pasted from a document brings no-break spaces.
    return decode(raw, str(path))[0].replace("\N{NO-BREAK SPACE}", " ")


def _on_one_line(text: str) -> str:
    """A message that needs no cutting keeps its quantities."""
    line = shorten(text, _LONGEST_ERROR)
    return text if line == text else line


def _explain(error: Any, model: type[BaseModel]) -> str:
    location, kind, given = error["loc"], error["type"], error["input"]
    if kind == "extra_forbidden":
        cause = f"unknown key; {nearest(str(location[-1]), _keys_at(model, location[:-1]))}"
    elif kind == "invalid_key":
        location = location[:-1]
        cause = f"{given!r} is not a key; if it is part of a number, write a decimal point"
    elif kind == "missing":
        cause = "is required"
    elif kind == "path_type":
        cause = "expected the name of a folder or a file"
    elif kind == "literal_error" and (words := re.findall(r"'([^']*)'", error["ctx"]["expected"])):
        cause = f"{given!r} is unknown; {nearest(str(given), words)}"
    elif kind == "value_error":
        cause = _text_of(error["ctx"]["error"])
    elif kind in ("model_type", "dict_type"):
        keys = ", ".join(_keys_at(model, location)[:3])
        cause = f"expected keys with values{f', such as {keys}' if keys else ''}"
    else:
        cause = error["msg"].replace("Input should", "should")
        if isinstance(given, str | float | int | None):
            cause += f", not {'empty' if given is None else repr(given)}"
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
    place = "".join(parts).removesuffix(".[key]").lstrip(".")
    return f"{place}: " + cause if place else cause


def _text_of(error: ValueError) -> str:
    """What a validator said, with the quantities that `str` would lose."""
    if isinstance(error, InputError):
        return error.message
    if len(error.args) == 1 and isinstance(error.args[0], Message):
        return error.args[0]
    return str(error)


def _keys_at(annotation: Any, path: _KeyPath) -> list[str]:
    return list(dict.fromkeys(_walk(annotation, path)))


def _walk(annotation: Any, path: _KeyPath) -> Iterator[str]:
    """The keys allowed at the end of a path through nested models, containers and unions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {field.alias or name: field for name, field in annotation.model_fields.items()}
        if not path:
            yield from fields
        elif path[0] in fields:
            yield from _walk(fields[str(path[0])].annotation, path[1:])
        elif path[0] == annotation.__name__:
            yield from _walk(annotation, path[1:])
        return
    is_container = get_origin(annotation) in (list, tuple, dict)
    for argument in get_args(annotation):
        yield from _walk(argument, path[1:] if is_container else path)
