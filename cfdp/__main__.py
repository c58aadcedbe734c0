from cfdp.cli.main import main

main()
