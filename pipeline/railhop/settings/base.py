"""What every group of settings shares."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, StringConstraints

from railhop.settings.spelling import (
    as_clock,
    as_date,
    as_list,
    as_text,
)

Text = Annotated[str, StringConstraints(min_length=1, strip_whitespace=True), BeforeValidator(as_text)]
Texts = Annotated[list[Text], BeforeValidator(as_list, json_schema_input_type=list[str | int] | str | int)]
Clock = Annotated[str, BeforeValidator(as_clock, json_schema_input_type=str | int)]
Date = Annotated[dt.date, BeforeValidator(as_date, json_schema_input_type=dt.date | int)]


class Conflict(ValueError):
    """Settings that cannot hold together. The arguments are the key to change and the problem."""


class OutsideSlice(RuntimeError):
    """A step read a setting whose change would not run it again."""


class Settings(BaseModel):
    # Every job imports these models. So only schema.py reads the keys' docstrings, and validators wait for first use.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True, defer_build=True)

    if not TYPE_CHECKING:  # to a type checker, this would make every name an attribute

        def __getattr__(self, name: str) -> Any:
            if name in type(self).model_fields:
                raise OutsideSlice(f"`{name}` is not in this step's slice of the settings. Add it in slices.py.")
            return super().__getattr__(name)
