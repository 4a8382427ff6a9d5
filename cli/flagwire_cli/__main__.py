from flagwire_cli.main import main

main()
