"""What does a plugin declare? Its specs, and how their code and data are found."""
