"""A reader for each vendor, holding only what is peculiar to its exports."""
