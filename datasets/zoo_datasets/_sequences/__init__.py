"""Labelled sequences, from UCR files or from glucose files."""
