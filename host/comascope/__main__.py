from comascope.cli import main

main()
