"""How a job is planned, run, kept and ranked."""
