"""Make the ROS 2 wheels of this environment fit to build against. Usage: prepare_wheels.py DIR"""

import re
import sys
from pathlib import Path

from pedsafe_ros.evaluation.standard_messages import VISION_MSGS

TF2_MSGS = {"TFMessage": "geometry_msgs/TransformStamped[] transforms\n"}
PACKAGE_XML = """<package format="3">
  <name>{package}</name>
  <version>0.0.0</version>
  <description>The messages that pedsafe_ros reads, since this has no wheel.</description>
  <maintainer email="maintainers@pedsafe-ros.invalid">The pedsafe_ros maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""
CMAKE_LISTS = """cmake_minimum_required(VERSION 3.16)
project({package})
find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces({package} {messages} DEPENDENCIES geometry_msgs std_msgs)
ament_package()
"""


def forget_foreign_includes() -> None:
    """The wheels name include folders of the machine that built them."""
    for path in Path(sys.prefix).glob("share/*/cmake/export_*__rosidl_generator_pyExport.cmake"):
        text = re.sub(r'(INTERFACE_INCLUDE_DIRECTORIES) ".*"', r'\1 ""', path.read_text())
        path.unlink()  # it may be a hard link into an installer's cache
        path.write_text(text)


def write_package(folder: Path, messages: dict[str, str]) -> None:
    """A file that has not changed is left alone, so that it is not built again."""
    files = {f"msg/{name}.msg": text for name, text in messages.items()}
    names = {"package": folder.name, "messages": " ".join(files)}
    files |= {
        "package.xml": PACKAGE_XML.format(**names),
        "CMakeLists.txt": CMAKE_LISTS.format(**names),
    }
    (folder / "msg").mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        if not ((folder / name).exists() and (folder / name).read_text() == text):
            (folder / name).write_text(text)


if __name__ == "__main__":
    forget_foreign_includes()
    write_package(Path(sys.argv[1], "tf2_msgs"), TF2_MSGS)
    write_package(Path(sys.argv[1], "vision_msgs"), VISION_MSGS)
