"""The camera tracker against its peers, on real sequences."""
