# Whether one source works, and where it looked.
uint8 OBJECTS=4  # a further bit of Track's sources: 3D objects, as from a lidar or a radar
uint8 PEER=8     # another: a different vehicle or a roadside unit. Such a source only adds people, and need not work

string source                           # its name; unique on a vehicle
uint8 kind                              # its bit of Track's sources; 0 if it has none
builtin_interfaces/Time evidence_stamp  # when its newest measurement was taken; zero if there is none
string fault                            # why it does not work, for people to read; empty if it works
string note                             # what it has mended or assumed, for people to read
bool carriers_only                      # it finds only people who carry a beacon, and so covers no ground
bool coverage_unknown                   # it cannot say where it looks, as a program that sends only camera_tracks
Area[] coverage                         # where it would have found a person at evidence_stamp, in the enclosing header's frame
