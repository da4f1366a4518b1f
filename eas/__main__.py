from eas.cli.main import main

main()
