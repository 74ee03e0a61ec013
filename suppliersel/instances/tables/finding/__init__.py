"""The first stage: which sheets belong to the instance, and where in each the table stands."""
