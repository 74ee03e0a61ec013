from suppliersel.cli import main

main()
