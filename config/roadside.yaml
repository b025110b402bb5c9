# A camera on a pole that shares what it sees. Copy this file, and fill in your own values.
#   ros2 launch pedsafe_ros vehicle.launch.py config:=roadside.yaml antenna:=false
/**:
  ros__parameters:
    config_version: 1
    cameras: [camera]

/**/ego_state:
  ros__parameters:
    origin: [35.0037, 135.7691]  # latitude and longitude of the pole's foot, which is base_link
    fixed_pose: [0.0, 0.0, 1.57]  # m, m, and rad counter-clockwise from east: this one faces north

/**/v2v_link:
  ros__parameters:
    listen: 127.0.0.1:47600  # the radio's address, once there are peers
    # key_file: fleet.key
    # peers: [192.0.2.255:47600]

/**/shared_sight:
  ros__parameters:
    roadside: true
