# A deployment for a Prefect work pool. From this folder:
#
#   prefect work-pool create stationscreen --type process
#   prefect deploy --all
#   STATIONSCREEN_CONFIG_DIR=$PWD prefect worker start --pool stationscreen
#
# The worker needs stationscreen installed. The schedule here replaces the cron in universes.toml.
name: stationscreen

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $STATIONSCREEN_CONFIG_DIR }}"

deployments:
  - name: sample
    entrypoint: stationscreen_flows.scheduled:screen_universe
    parameters:
      config: universes.toml
      universe: sample
    schedules:
      - cron: "30 18 * * fri"
        timezone: America/New_York
    work_pool:
      name: stationscreen
