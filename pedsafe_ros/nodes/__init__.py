"""The nodes: parameters, topics and handlers."""
