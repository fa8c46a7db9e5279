"""Each step of the Steiner solver on its own. The later steps would hide a fault in it."""

import random

import networkx as nx
import numpy as np
import pytest

from sim.optimum.steiner import labels
from sim.optimum.steiner.dual_ascent import dual_ascent
from sim.optimum.steiner.instance import Instance
from sim.optimum.steiner.local_search import improve
from sim.optimum.steiner.separation import violated_cuts
from sim.optimum.steiner.trees import shortest_path_tree

GO_ON = np.zeros(1, np.bool_)


def instance_of(triples, terminals):
    tails, heads, weights = map(np.array, zip(*triples, strict=True))
    is_terminal = np.isin(np.arange(max(*tails, *heads) + 1), terminals)
    return Instance(tails, heads, weights.astype(float), is_terminal, np.arange(len(tails)))


def random_instance(seed, terminals):
    rng = random.Random(seed)
    graph = nx.connected_watts_strogatz_graph(14, 4, 0.4, seed=seed)
    triples = [(*ends, rng.randint(1, 20)) for ends in graph.edges]
    nx.set_edge_attributes(graph, {(tail, head): w for tail, head, w in triples}, "weight")
    return instance_of(triples, range(terminals)), graph


def test_only_dropping_a_junction_leaves_the_costlier_star():
    """No one spoke can be exchanged, since any edge between terminals costs more than it."""
    spokes = [(3, terminal, 10) for terminal in range(3)]
    instance = instance_of([*spokes, (0, 1, 14), (1, 2, 14)], range(3))
    tree = np.array([True, True, True, False, False])
    improve(instance, tree, GO_ON)
    assert tree.tolist() == [False, False, False, True, True]


@pytest.mark.parametrize("seed", range(8))
def test_with_two_terminals_each_step_finds_the_shortest_path(seed):
    instance, graph = random_instance(seed, 2)
    shortest = nx.shortest_path_length(graph, 0, 1, weight="weight")
    assert dual_ascent(instance, 0, GO_ON).bound == shortest
    assert instance.weights[shortest_path_tree(instance, instance.arc_weights, 0)].sum() == shortest
    misled = shortest_path_tree(instance, 21 - instance.arc_weights, 0)
    improve(instance, misled, GO_ON)
    assert instance.weights[misled].sum() == shortest


@pytest.mark.parametrize("seed", range(8))
def test_with_every_node_a_terminal_each_step_finds_the_spanning_tree(seed):
    instance, graph = random_instance(seed, 14)
    least = nx.minimum_spanning_tree(graph).size("weight")
    assert dual_ascent(instance, 0, GO_ON).bound == least
    tree = np.isin(np.arange(instance.edge_count), spanning_edges(graph, nx.maximum_spanning_tree))
    improve(instance, tree, GO_ON)
    assert instance.weights[tree].sum() == least


def spanning_edges(graph, method):
    tree = method(graph)
    return [number for number, ends in enumerate(graph.edges) if tree.has_edge(*ends)]


def test_a_cut_is_found_just_when_the_flow_to_a_terminal_falls_short():
    outcomes = set()
    for seed in range(40):
        instance, _ = random_instance(seed, 2)
        usage = np.random.default_rng(seed).integers(0, 6, 2 * instance.edge_count) / 8
        tails = np.column_stack((instance.tails, instance.heads)).ravel().tolist()
        heads = np.column_stack((instance.heads, instance.tails)).ravel().tolist()
        arcs = nx.DiGraph()
        arcs.add_weighted_edges_from(zip(tails, heads, usage, strict=True), "capacity")
        flow = nx.maximum_flow_value(arcs, 0, 1)
        room = np.empty(1000, np.int64)
        filled = violated_cuts(instance.graph, usage, 0, np.array([1]), room, GO_ON)
        outcomes.add(flow < 1)
        assert (filled > 0) == (flow < 1), seed
        if filled:
            cut = room[: room.tolist().index(-1)]
            assert usage[cut].sum() == flow
            arcs.remove_edges_from((tails[arc], heads[arc]) for arc in cut)
            assert not nx.has_path(arcs, 0, 1)
    assert outcomes == {True, False}


def test_two_sets_with_one_hash_get_slots_of_their_own():
    sets = np.zeros(2, labels.SET).view(np.recarray)
    slot_of = labels.slot_of.py_func  # compiled, it can only be called by another kernel
    tables = labels.Tables(*[sets] * 5, np.zeros(4, np.int32), *[np.zeros(1, np.int64)] * 2)
    first = slot_of(tables, 1, 0)
    sets["low"][1] = 1
    tables.slots[first] = 1
    assert slot_of(tables, 1, 0) == first
    assert slot_of(tables, 5, 0) == (first + 1) % 4
