"""The model as a MILP of sparse arrays, which solvers, exports and the Pyomo view all read."""
