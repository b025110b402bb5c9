"""Judging the warnings: randomised scenarios, played through the real nodes."""
