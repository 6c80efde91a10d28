from stationdb.cli import main

main()
