#!/bin/sh
# With commit d883c89 installed, these commands wrote the folders here: one of each kind.
set -e
SHORT="--set network.links=3 --set simulation.horizon_s=12 --set simulation.warmup_s=2"
FADING='radio.fading={kind="rayleigh",coherence_s=4}'
netsim run example-1 -s tf-sr-exact --out run
netsim run mesh -s backpressure --set scheduler.delta_s=1 --out run-flows
netsim run wifi -s tf-wsr-exact --out run-modes
netsim run arrivals $SHORT --set "$FADING" --out run-packets
netsim run arrivals $SHORT --set simulation.trace=false --out run-no-trace
netsim run relays.toml -s backpressure --out run-drops
netsim run saturated.toml -s proportional-fair --out run-saturated
netsim run shadowed.toml -s tf-wsr-exact --out run-shadowed
netsim run tsch -s maxweight --out run-slots
netsim solve mesh --out solve-flows
netsim solve wifi --deadline 4 --out solve-deadline
netsim solve shadowed.toml --out solve-offline
netsim tradeoff paper --set network.links=3 --out tradeoff
netsim share mesh --fairness max-min --out share
netsim frame tsch --out frame
netsim compare tsch -s tdma -s backpressure --out compare
netsim compare random --set network.links=3 -s tdma -s longest.py:longest --seeds 2 --out compare-seeds
netsim study study.toml --workers 0 --out study
netsim score tdma --family shannon --workers 0 --out score
netsim stress tdma --links 2 --time-limit 2 --out stress
# Pictures are large, and can be drawn again from the rest.
find . -name '*.png' -delete
