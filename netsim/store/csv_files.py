"""Until its users have gone."""

from netsim.experiments.run.files import schedule_lines as schedule_lines
