"""One list of people from the reports of every source."""
