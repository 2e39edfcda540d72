"""`capacity`: the greatest load at which each scheduler keeps the queues stable."""
