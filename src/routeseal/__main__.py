from routeseal.cli import main

main()
