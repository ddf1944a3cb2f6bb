"""What is kept? Results and their ranking, analyses, and saved models."""
