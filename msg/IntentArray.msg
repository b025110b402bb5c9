# The intent of every tracked pedestrian.
std_msgs/Header header  # as on pedestrians
uint8 sources           # bits of Track, as on pedestrians
uint8 lost_sources      # bits of Track, as on pedestrians
Intent[] intents        # one a pedestrian
