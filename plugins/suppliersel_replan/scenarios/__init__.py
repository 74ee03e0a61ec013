"""replan under scenarios. For fixed pairs the items come apart, and each has a convex cost in its quantities."""
