"""What users get back: one network, or a whole run folder."""
