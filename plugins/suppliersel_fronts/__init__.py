"""What the bundled methods share on a model with several objectives.

A method for one objective finds one point of a front, on a weighted or capped model. `Scout` runs it there, and fills
in the plans between such points. `sweep` makes a whole method of that.
"""
