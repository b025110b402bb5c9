"""What a node is, its config and messages, and the offline host."""
