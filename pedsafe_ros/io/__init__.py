"""Reading and writing files and devices."""
