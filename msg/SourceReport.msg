# All that one source knows. Send one for each measurement, also if nobody was found.
std_msgs/Header header  # the time of the objects' states; frame base_link or map. Velocities are over the ground in both
SourceStatus status     # whether it works, and its coverage
string error_group      # whose pose error the objects share: "vehicle" if they were placed from this one
string observer         # who first saw them; empty for the source itself. Reports of one observer count once
SourceObject[] objects  # one a person
