"""What a node is, and the two hosts that run one."""
