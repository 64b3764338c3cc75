from agemoepp.cli import main

main()
