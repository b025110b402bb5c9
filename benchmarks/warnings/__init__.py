"""The warning: its trade-off, what each input adds, and a drive past real pedestrians."""
