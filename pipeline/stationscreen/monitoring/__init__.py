"""From the new dates of a panel to alarms, and to the next state of a monitor."""
