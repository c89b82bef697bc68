from j40compile.cli.app import main

main()
