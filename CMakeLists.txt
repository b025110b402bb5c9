cmake_minimum_required(VERSION 3.16)
project(pedsafe_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces std_msgs)

# The generated messages have claimed the Python package, so ament_python_install_package
# cannot be used. The sources are copied in beside them.
ament_get_python_install_dir(python_dir)
install(DIRECTORY pedsafe_ros DESTINATION ${python_dir}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE PATTERN "*.nb[ci]" EXCLUDE)
# Numba's own check misses a change in a function that another file calls.
install(CODE "file(GLOB_RECURSE stale \"${CMAKE_INSTALL_PREFIX}/${python_dir}/pedsafe_ros/*.nb[ci]\")
  if(stale)
    file(REMOVE \${stale})
  endif()")
install(DIRECTORY config msg DESTINATION ${python_dir}/pedsafe_ros/share)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)
# NumPy 1, which ROS's own extensions are built against
install(FILES requirements/numpy1/run.txt requirements/video.txt
  DESTINATION share/${PROJECT_NAME}/requirements)

file(GLOB nodes CONFIGURE_DEPENDS pedsafe_ros/nodes/[a-z]*.py)
foreach(node ${nodes})
  get_filename_component(name ${node} NAME_WE)
  install(PROGRAMS scripts/node DESTINATION lib/${PROJECT_NAME} RENAME ${name})
endforeach()
install(PROGRAMS scripts/node DESTINATION lib/${PROJECT_NAME} RENAME one_process)
install(PROGRAMS scripts/pedsafe scripts/setup DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/pedsafe DESTINATION bin)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
