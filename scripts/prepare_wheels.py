"""Make the ROS 2 wheels of this environment fit to build against. Usage: prepare_wheels.py DIR"""

import re
import sys
from pathlib import Path

PACKAGE_XML = """<package format="3">
  <name>tf2_msgs</name>
  <version>0.0.0</version>
  <description>TFMessage alone, since tf2_msgs has no wheel.</description>
  <maintainer email="maintainers@pedsafe-ros.invalid">The pedsafe_ros maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""
CMAKE_LISTS = """cmake_minimum_required(VERSION 3.16)
project(tf2_msgs)
find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
"""


def forget_foreign_includes() -> None:
    """The wheels name include folders of the machine that built them."""
    for path in Path(sys.prefix).glob("share/*/cmake/export_*__rosidl_generator_pyExport.cmake"):
        text = re.sub(r'(INTERFACE_INCLUDE_DIRECTORIES) ".*"', r'\1 ""', path.read_text())
        path.unlink()  # it may be a hard link into an installer's cache
        path.write_text(text)


def write_tf2_msgs(folder: Path) -> None:
    (folder / "msg").mkdir(parents=True, exist_ok=True)
    (folder / "package.xml").write_text(PACKAGE_XML)
    (folder / "CMakeLists.txt").write_text(CMAKE_LISTS)
    (folder / "msg/TFMessage.msg").write_text("geometry_msgs/TransformStamped[] transforms\n")


if __name__ == "__main__":
    forget_foreign_includes()
    write_tf2_msgs(Path(sys.argv[1]) / "tf2_msgs")
