def curve(sinr):
    return min(sinr**0.25, 9)


def longest(state):
    return [state.backlog.argmax()]
