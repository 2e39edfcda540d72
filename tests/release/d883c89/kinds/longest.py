def longest(state):
    return [state.backlog.argmax()]
