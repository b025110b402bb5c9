"""Finds the Python that has this package's libraries. It needs only the standard library.

`ros2 launch` and `ros2 run` start in the system's Python, whose libraries are absent or too old.
"""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

from pedsafe_ros.errors import BAD_INPUT, InputError
from pedsafe_ros.resources import CONFIG_DIR

VARIABLE = "PEDSAFE_ENV"
SET_UP = "ros2 run pedsafe_ros setup"

_SIGNS = ("rosbags", "mcap", "pydantic_core", "numba", "zstandard")  # apt lacks most of them
# Fast DDS 2 reads only the second, and needs no profile.
_PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
_LOCAL_PROFILE = "DEFAULT_FASTDDS_PROFILES.xml"  # in the working folder


def environment_folder() -> Path:
    """Outside the workspace, so that it outlasts a clean build."""
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    usual = data / "pedsafe_ros" / "python{}.{}".format(*sys.version_info)
    return Path(os.environ.get(VARIABLE) or usual).expanduser().absolute()


def interpreter() -> str:
    """The one that `VARIABLE` names, else an active environment that will do, else the set-up's."""
    folder, chosen = environment_folder(), bool(os.environ.get(VARIABLE))
    complete = not chosen and all(map(find_spec, _SIGNS))
    if Path(sys.prefix).resolve() == folder.resolve() or (complete and _in_a_venv()):
        return sys.executable
    if (folder / "bin/python").is_file():
        return str(folder / "bin/python")
    if complete:
        return sys.executable
    raise InputError(f"its Python libraries are not installed in {folder}; run `{SET_UP}` once")


def enter_environment() -> None:
    """Run this program again in that Python, under the same process id, unless it is there."""
    try:
        python = interpreter()
    except InputError as error:
        print(f"pedsafe_ros: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    if python != sys.executable:
        os.execv(python, [python, *sys.argv])


def stay_on_this_computer() -> None:
    """Simulated people must not reach a real vehicle on the same network."""
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    else:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"


def use_own_dds_profile() -> None:
    """Unless the user has a profile for Fast DDS. The file says why."""
    given = any(map(os.environ.get, _PROFILE_VARIABLES)) or Path(_LOCAL_PROFILE).exists()
    if not given:
        os.environ[_PROFILE_VARIABLES[0]] = str(CONFIG_DIR / "fastdds.xml")


def _in_a_venv() -> bool:
    return sys.prefix != sys.base_prefix
