# An estimate of each peer's offset.
std_msgs/Header header  # frame map
PeerOffset[] offsets    # one a peer
