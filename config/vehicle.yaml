# A starting point for a vehicle: copy it, then uncomment what yours has. docs/reference.md lists
# every parameter, and `pedsafe init BAG` writes this file from a recording.
/**:
  ros__parameters:
    config_version: 1
    vehicle_width: 1.8  # m
    vehicle_front: 3.6  # m from base_link, under the rear axle, to the front bumper
    vehicle_rear: 0.9   # m
    # site: site.yaml   # paths are relative to this file
    # topics:           # the graph's name, and your driver's
    #   gnss/fix: /ublox/fix
    #   camera/image_raw: /front/image_raw
    #   camera/camera_info: /front/camera_info

/**/ego_state:
  ros__parameters:
    gnss_lever_arm: [0.0, 0.0]  # m; zero asks tf
    # gnss_time_offset: -0.05      # s, for a receiver that stamps late
    # origin: [35.0037, 135.7691]  # keeps map in place if the node restarts
    # serial_port: /dev/ttyACM0    # NMEA, instead of gnss/fix

/**/antenna:
  ros__parameters:
    antenna_pose: [0.0, 0.0, 0.0]  # m, m, rad; zero asks tf
    # serial_port: /dev/ttyUSB0

/**/v2v_link:
  ros__parameters:
    listen: 127.0.0.1:47600  # the radio's address, once there are peers
    # key_file: fleet.key
    # peers: [192.0.2.255:47600]

/**/collision_warning:
  ros__parameters:
    reaction_time: 1.0  # s
    friction: 0.7
