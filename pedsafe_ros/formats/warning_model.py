"""The file that holds the driver's model and the probability's calibration."""

from pathlib import Path

from pedsafe_ros.formats.numbers import checked_numbers, checked_section
from pedsafe_ros.formats.yaml_files import read_versioned, write_versioned
from pedsafe_ros.resources import CONFIG_DIR
from pedsafe_ros.risk.calibration import Calibration
from pedsafe_ros.risk.driver import DriverModel
from pedsafe_ros.risk.model import WarningModel

SHIPPED_MODEL = CONFIG_DIR / "warning_model.yaml"

_KIND, _VERSION = "pedsafe_warning_model", 1
_LIMITS = {"slope": (0.1, 10.0), "offset": (-10.0, 10.0), "vagueness": (-2.0, 2.0)}


def read_warning_model(path: Path | str = "") -> WarningModel:
    """An empty `path` gives the shipped model."""
    path = Path(path) if path else SHIPPED_MODEL
    document = read_versioned(path, _KIND, _VERSION)
    driver = checked_section(document.get("driver"), f"{path}: driver", DriverModel.model_fields)
    line = document.get("calibration")
    line = {"vagueness": 0.0} | line if isinstance(line, dict) else line  # it is optional
    line = checked_section(line, f"{path}: calibration", _LIMITS)
    calibration = (
        float(checked_numbers(line[name], f"{path}: calibration: {name}", (), *limits))
        for name, limits in _LIMITS.items()
    )
    return WarningModel(DriverModel.checked(driver, f"{path}: driver"), Calibration(*calibration))


def write_warning_model(path: Path, model: WarningModel) -> None:
    parts = {"driver": model.driver.model_dump(), "calibration": model.calibration._asdict()}
    body = {part: {k: float(f"{v:.4g}") for k, v in each.items()} for part, each in parts.items()}
    write_versioned(path, _KIND, _VERSION, body)
