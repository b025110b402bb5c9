# The people found in one image. An empty one says that the detector looked and found nobody.
std_msgs/Header header  # the image's stamp and optical frame
Detection[] detections  # one a person
