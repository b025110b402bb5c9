"""The file formats of bags, read as far as they are whole."""
