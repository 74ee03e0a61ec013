"""The one model, as other libraries take it: a pymoo problem, a Pyomo model, and a MILP of sparse arrays."""
