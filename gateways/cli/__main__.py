from gateways.cli import main

main()
