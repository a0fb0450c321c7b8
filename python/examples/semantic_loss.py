"""Trains a classifier from three labelled points and the rule that each point is in exactly one class.

The semantic loss (Xu, Zhang, Friedman, Liang and Van den Broeck, 2018) is minus the logarithm of the probability that
the network's independent outputs obey the rule. It needs no labels. Needs `pip install torch`.
"""

from itertools import combinations

import torch
from torch.nn import functional

import vssdd
from vssdd.torch import weighted_count

CLASSES = [1, 2, 3]
exactly_one = vssdd.compile([CLASSES, *([-a, -b] for a, b in combinations(CLASSES, 2))]).circuit()

torch.manual_seed(0)
truth = torch.arange(300) % 3
points = 3 * functional.one_hot(truth) + torch.randn(300, 3)
network = torch.nn.Linear(3, 3)
optimizer = torch.optim.Adam(network.parameters(), lr=0.05)

for step in range(201):
    logits = network(points)
    log_weights = functional.logsigmoid(torch.stack([-logits, logits], dim=-1))
    semantic_loss = -weighted_count(exactly_one, log_weights, log=True).mean()
    labelled_loss = functional.binary_cross_entropy_with_logits(logits[:3], torch.eye(3))
    optimizer.zero_grad()
    (labelled_loss + 0.5 * semantic_loss).backward()
    optimizer.step()
    if step % 50 == 0:
        right = ((logits > 0) == functional.one_hot(truth)).all(dim=1).float().mean()
        print(f"step {step:3}: semantic loss {semantic_loss:.3f}, {right:.0%} of the points right")
