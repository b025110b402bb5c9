"""Where the message definitions and shipped configuration are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# pip and colcon copy them into the package; a checkout has them at its root.
_SHARE = _PACKAGE / "share" if (_PACKAGE / "share").is_dir() else _PACKAGE.parent

MSG_DIR = _SHARE / "msg"
CONFIG_DIR = _SHARE / "config"
