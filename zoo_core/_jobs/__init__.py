"""What is one job? Who enters, what is planned, and how it is scored."""
