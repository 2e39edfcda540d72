"""Figures. Each function takes an optional `ax`, returns the Axes, and needs no display."""

from netsim.plot.backlogs import backlog

__all__ = ["backlog"]
