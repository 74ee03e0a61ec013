"""`python -m suppliersel`: the command line."""

from suppliersel.cli import main

main()
