"""The public functions: they check arguments, run a job, and warn of what was adjusted."""
