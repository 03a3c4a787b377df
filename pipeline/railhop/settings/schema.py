"""The config's JSON schema and its reference page, both made from the models."""

import ast
import inspect
import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic.json_schema import GenerateJsonSchema

from railhop.settings.config import BESIDE, STUDY_NAME
from railhop.settings.messages import nested_models
from railhop.settings.study import Study

LIMITS = {"gt": "> {:,.10g}", "ge": "≥ {:,.10g}", "lt": "< {:,.10g}", "le": "≤ {:,.10g}"}


class _Described(GenerateJsonSchema):
    def model_schema(self, schema: Any) -> dict[str, Any]:
        described = super().model_schema(schema)
        for key, meaning in _meanings(schema["cls"]).items():
            described["properties"][key]["description"] = meaning
        return described


def _meanings(model: type[BaseModel]) -> dict[str, str]:
    """The docstring under each key."""
    meanings = {}
    for owner in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        (definition,) = ast.parse(inspect.getsource(owner)).body
        for pair in pairwise(ast.iter_child_nodes(definition)):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                    meanings[key] = inspect.cleandoc(text)
    return {key: text for key, text in meanings.items() if key in model.model_fields}


def config_schema() -> dict[str, Any]:
    study = Study.model_json_schema(schema_generator=_Described)
    definitions = study.pop("$defs") | {"Study": study}
    for definition in definitions.values():
        definition.pop("required", None)  # `defaults` may supply any key
    for key, owner in BESIDE.items():
        study["properties"][key] = definitions[owner.capitalize()]["properties"][key]
    a_study = {"$ref": "#/$defs/Study"}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "railhop config",
        "type": "object",
        "properties": {
            "defaults": a_study | {"description": "Deep-merged under every study."},
            "studies": {
                "type": "object",
                "propertyNames": {"pattern": f"^{STUDY_NAME}$"},
                "additionalProperties": a_study,
            },
            "railhop_version": {"type": "string", "description": "The version that saved this config."},
        },
        "required": ["studies"],
        "additionalProperties": False,
        "$defs": definitions,
    }


def reference_table() -> str:
    """Every key, as a Markdown table."""
    return "\n".join(["| key | default | limits | meaning |", "| --- | --- | --- | --- |", *_rows(Study, "")]) + "\n"


def _rows(model: type[BaseModel], prefix: str) -> Iterator[str]:
    nested, meanings = nested_models(model), _meanings(model)
    for key, field in model.model_fields.items():
        plain = isinstance(field.default, str | int | float)
        default = "required" if field.is_required() else f"`{json.dumps(field.default)}`" if plain else ""
        limits = [
            form.format(getattr(rule, name))
            for rule in (*field.metadata, *_inner_rules(field.annotation))
            for name, form in LIMITS.items()
            if hasattr(rule, name)
        ]
        choices = [f"`{choice}`" for choice in getattr(field.annotation, "__args__", ()) if isinstance(choice, str)]
        meaning = " ".join(meanings.get(key, "").split())
        yield f"| `{prefix}{key}` | {default} | {', '.join(limits + choices)} | {meaning} |"
        if key in nested and key != "depots":
            yield from _rows(nested[key], f"{prefix}{key}.")


def _inner_rules(annotation: Any) -> Iterator[Any]:
    """The limits of a number that is only one of a key's forms, as beside `auto` or null."""
    for argument in get_args(annotation):
        yield from argument.metadata if isinstance(argument, FieldInfo) else _inner_rules(argument)
