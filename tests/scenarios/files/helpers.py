"""Helpers for tests that read network files."""

from pathlib import Path

from scenarios.assembly.networks import build_network
from scenarios.files.content import Files


def read(name, content, **options):
    content = content.encode() if isinstance(content, str) else content
    return build_network({"file": name, **options}, Files(Path(), {name: content}), 0)


def triples(network):
    ends = zip(network.tails, network.heads, network.weights, strict=True)
    return [(network.nodes[u], network.nodes[v], cost) for u, v, cost in ends]
