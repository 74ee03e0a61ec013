"""The profit and feasibility of plans."""
