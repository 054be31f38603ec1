from stationscreen_flows.cli import main

main(prog_name="stationscreen")
