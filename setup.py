"""For pip, which gives the offline commands. colcon uses CMakeLists.txt."""

from setuptools import find_packages, setup

SHARED = {"pedsafe_ros.share.config": "config", "pedsafe_ros.share.msg": "msg"}

setup(
    packages=[*find_packages(include=["pedsafe_ros*"]), *SHARED],
    package_dir=SHARED,
    package_data={"": ["*.msg", "*.yaml", "*.rviz", "*.xml", "*.html", "*.css", "*.js", "*/*.*"]},
    exclude_package_data={"": ["__pycache__/*"]},
)
