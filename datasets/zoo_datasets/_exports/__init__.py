"""A person's glucose files: a reader for each vendor, then one clock, one grid, and checks."""
