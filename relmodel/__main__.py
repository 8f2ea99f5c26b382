from relmodel.cli import main

main()
