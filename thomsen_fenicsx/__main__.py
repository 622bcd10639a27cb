from thomsen_fenicsx.cli.main import main

main()
