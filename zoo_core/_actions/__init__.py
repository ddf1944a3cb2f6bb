"""What can a user ask for? Each file is one call in Python, and one command."""
