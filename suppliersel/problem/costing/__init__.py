"""The profit and feasibility of plans.

`evaluation` costs a plan line by line and names what it breaks. Searches need only two numbers for each plan, and
millions of times. Both go through a `Costing`, of which there are two: `paper` for the paper's model, and `general`
for any model, which takes five times as long. `scenarios` wraps the general one.
"""
