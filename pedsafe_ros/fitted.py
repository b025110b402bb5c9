"""A model's values, each with the prior that a fit starts from."""

from typing import Any

import numpy as np

from pedsafe_ros.parameters import Parameters, parameter


def positive(prior: float, description: str, unit: str = "", width: float = 0.7) -> Any:
    """`width` is the prior's standard deviation in the logarithm; 0 if the value is assumed."""
    field = parameter(prior, description, unit, ge=prior / 100, le=prior * 100)
    field.json_schema_extra["width"] = width
    return field


class FittedValues(Parameters):
    def record(self) -> np.void:
        """The form that compiled code reads fastest."""
        values = self.model_dump()
        found: np.void = np.array([tuple(values.values())], [(name, "f8") for name in values])[0]
        return found

    @classmethod
    def prior_widths(cls) -> dict[str, float]:
        """Of the values that can be fitted."""
        extras: dict[str, Any] = {n: f.json_schema_extra for n, f in cls.model_fields.items()}
        return {name: extra["width"] for name, extra in extras.items() if extra["width"]}
