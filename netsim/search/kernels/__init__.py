"""The compiled parts of the search. They check no bounds: only the searchers call them.

- *Load*: a receiver's noise and interference divided by its signal, which is 1 / SINR.
- *Coupling*: the load that one link puts on another.
- *Harm*: the value that the others lose by a link's coupling.
- *Charge*: what a member costs its group, whatever its rate. It is zero unless energy counts.
- *Place*: a link's position in the order of the search. Where links have modes, each is a link
  to most kernels, and `mode_ids` says which belong together.
- *Option*: on a mesh, one of a sender's links. The places are then senders.
- *Doll*: the best value of any group from some place onwards, as in Russian-doll search.
- *Cover*: a bound that sorts slices of the candidates' gains into cliques.
- *Walk*: one thread's share of a depth-first search, which can be paused.
- *Pool*: the groups found so far that are worth more than a *floor*.
- *Box*: a lowest and a highest rate for each mode.
- *Sweep*: one pass over the links, which flips each where that pays.
- *Span*: a stretch of time in a colouring, in which one group sends.
- *Lanes*: eight floats in one SIMD vector.
"""
