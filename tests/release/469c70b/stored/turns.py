from netsim import Decision


class Turns:
    def decide(self, state):
        return Decision([state.backlog.argmax()], 5.0)
