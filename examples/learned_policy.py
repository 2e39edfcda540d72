"""Train a small policy with numpy alone, and score it: `python examples/learned_policy.py`.

It needs the extra `rl`. The policy starts with the longest queue, and adds links one by one. A
weighted sum of four features says which is next, and when to stop. The cross-entropy method finds
the weights: it draws some, and moves towards those that earn most.
"""

import numpy as np

import netsim
from netsim.rl import SchedulingEnv, as_scheduler

TRAINING_SEEDS = range(100, 105)  # the suite has the seeds 0 to 9, so it is unseen
GENERATIONS, DRAWS, KEPT = 6, 16, 4


class Policy:
    needs = ("gains", "continuous-rates", "no-conflicts")

    def __init__(self, weights):
        self.weights = weights

    def __call__(self, observation):
        urgency = observation["backlog"] / observation["backlog"].max()
        heard = 10 ** (observation["received_db"].astype(float) / 10)
        snr = heard.diagonal().copy()
        np.fill_diagonal(heard, 0)
        chosen = np.arange(len(snr)) == urgency.argmax()
        while True:
            noise = 1 + heard[chosen].sum(axis=0)
            # What a link would get, and each member would lose, as shares of their rates alone.
            gets = np.log1p(snr / noise) / np.log1p(snr)
            lose = (gets - np.log1p(snr / (noise + heard)) / np.log1p(snr))[:, chosen]
            features = [gets, gets * urgency, lose.sum(axis=1), lose @ urgency[chosen]]
            worth = np.where(chosen | (urgency == 0), 0, self.weights @ features)
            if worth.max() <= 0:
                return chosen
            chosen[worth.argmax()] = True


def earnings(env, policy):
    observation, _ = env.reset()
    total, is_over = 0.0, False
    while not is_over:
        observation, reward, terminated, truncated, _ = env.step(policy(observation))
        total, is_over = total + reward, terminated or truncated
    return total


def train():
    envs = [SchedulingEnv(netsim.load("paper", seed=seed), delta_s=60) for seed in TRAINING_SEEDS]
    rng, mean, spread = np.random.default_rng(0), np.zeros(4), np.ones(4)
    for generation in range(1, GENERATIONS + 1):
        draws = rng.normal(mean, spread, (DRAWS, len(mean)))
        returns = np.array([np.mean([earnings(env, Policy(x)) for env in envs]) for x in draws])
        best = draws[returns.argsort()[-KEPT:]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 0.1
        print(f"Generation {generation}: mean return {returns.mean():.3f}")
    return mean


if __name__ == "__main__":
    weights = {"trained": train(), "untrained": np.zeros(4)}
    schedulers = {name: as_scheduler(Policy(each)) for name, each in weights.items()}
    score = netsim.score(schedulers, families=["shannon", "d2d"])
    print(f"The weights are {weights['trained'].round(2)}.")
    for card in score.schedulers:
        print(f"The {card['scheduler']} policy takes {card['score']:.3f} × the optimum.")
    print(f"The card is in {score.folder}.")
