"""Numbers computed from the runs of a study."""
