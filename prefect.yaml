# For teams with their own Prefect server and work pool; `eas serve` needs none of this.
# Install eas on the workers, set these variables to the pool and to absolute paths as the
# workers see them, then run `prefect deploy --all`. See docs/scheduling.md.
#
#   EAS_WORK_POOL   EAS_RUN_FILE   EAS_WORKSPACE

name: eas

# The flows are imported from the installed package, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "."

definitions:
  work_pool: &work_pool
    name: "{{ $EAS_WORK_POOL }}"
  parameters: &parameters
    run_file: "{{ $EAS_RUN_FILE }}"
    workspace: "{{ $EAS_WORKSPACE }}"

deployments:
  - name: scheduled
    entrypoint: eas.flows.refresh.refresh_flow
    work_pool: *work_pool
    parameters: *parameters
    schedules:
      - cron: "0 7 * * *"
        timezone: America/New_York

  - name: on-demand
    entrypoint: eas.flows.refresh.recompute_flow
    work_pool: *work_pool
    parameters: *parameters
