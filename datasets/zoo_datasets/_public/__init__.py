"""A file for each public dataset, and the downloader."""
