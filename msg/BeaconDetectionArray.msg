# What an antenna heard. Send an empty one when it hears nothing: silence means that it is broken.
std_msgs/Header header        # when it was sent; the antenna's frame
BeaconDetection[] detections  # receptions since the last message
