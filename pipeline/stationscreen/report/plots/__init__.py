"""The charts of the report and of the monitor's page, as plotly figures for a notebook."""
