from netsim.oracle.columns.master import can_carry

__all__ = ["can_carry"]
