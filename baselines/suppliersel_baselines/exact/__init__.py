"""The exact reference: Pyomo models of the one model, and what it takes to trust their solvers."""
