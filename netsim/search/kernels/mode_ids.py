"""Which modes belong together. The table `mode_ids` has a column for each mode, and these rows:

- `LINK`: its link. A group holds one mode of a link, so a bound need count only the best.
- `CHANNEL`: its channel, counted from 1 among those that can be swapped for each other; else 0.
- `TWIN`: the same number for modes that differ in nothing but their channel.

Swapping two channels changes no rate. So of those that a group does not use yet, a search need
try only one.
"""

LINK, CHANNEL, TWIN = 0, 1, 2
