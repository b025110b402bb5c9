"""Files that users write or keep: tables, YAML, maps, calibrations and models."""
