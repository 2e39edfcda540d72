"""Networks, rate curves, layouts, scenarios and schedules. Needs only numpy."""
