"""Joining a run: Slurm's layouts on mocked nodes, and what can go wrong with the coordinator."""

import os
import socket
import sys
from types import SimpleNamespace
from unittest.mock import patch

import jax
import pytest

from bankcost_jax import InputError
from bankcost_jax.cli import cluster
from bankcost_jax.runtime import gpu_shares, hosts
from tests.commands import ROOT, bankcost

STEP = {"SLURM_STEP_NODELIST": "gpu[07-08]", "SLURM_JOB_ID": "4711", "SLURM_STEP_ID": "0"}


def task(node, cards, visible=None, **env):
    """`cards` are those of the node that the task may open. Without them it has no nvidia-smi."""
    if visible is not None:
        env["CUDA_VISIBLE_DEVICES"] = visible
    return SimpleNamespace(node=node, cards=[f"GPU-{node}-{card}" for card in cards], env=env)


def joined(tasks, slurm=True, smi=True):
    """Each task's call of `initialize`, the GPUs that it keeps to, and its share of memory."""
    sights, seen = [], []
    for _ in range(2):  # the first time only to hear what each task says
        said, seen = [], []
        for rank, own in enumerate(tasks):
            place = {"SLURM_PROCID": str(rank), "SLURM_NTASKS": str(len(tasks))}
            place["SLURM_LOCALID"] = str(sum(other.node == own.node for other in tasks[:rank]))

            def gather(value, said=said, sights=sights):
                said.append(value)
                return sights or [value] * len(tasks)

            with (
                patch.dict(os.environ, own.env | (STEP | place if slurm else {}), clear=True),
                patch.multiple(cluster, _check_free=str, _await_coordinator=slice),
                patch.object(gpu_shares, "ask_nvidia", return_value=own.cards * smi),
                patch.object(gpu_shares, "nvidia_cards", return_value=["card"] * 4),
                patch.object(socket, "gethostname", return_value=own.node),
                patch.object(os, "getpid", return_value=100 + rank),
                patch.object(hosts, "JoinedHosts", return_value=SimpleNamespace(gather=gather)),
                patch.object(jax.distributed, "initialize") as initialize,
                patch.object(jax.config, "update") as update,
            ):
                cluster.join_cluster(*[None] * 3 if slurm else ("a:29500", len(tasks), rank))
                kept = dict(call.args for call in update.mock_calls).get("jax_cuda_visible_devices")
                seen.append((initialize.call_args, kept, os.environ.get("XLA_CLIENT_MEM_FRACTION")))
        sights = said
    return seen


ALL = range(4)
BOUND = {"SLURM_GPUS_PER_TASK": "1"}
LAYOUTS = {
    "one task a node": ([task(node, ALL, "0,1,2,3") for node in "ab"], [None] * 2),
    "one task a GPU, and each sees all": (
        [task(node, ALL, "0,1,2,3") for node in "ab" for _ in ALL],
        list("01230123"),
    ),
    "one task a GPU, and each sees its own as number 0": (
        [task(node, [card], "0", **BOUND) for node in "ab" for card in ALL],
        [None] * 8,
    ),
    "one task a GPU, without control groups": (
        [task(node, ALL, str(card), **BOUND) for node in "ab" for card in ALL],
        [None] * 8,
    ),
    "two tasks that each see their own two": (
        [task("a", cards, "0,1", SLURM_GPUS_PER_TASK="2") for cards in ([0, 1], [2, 3])],
        [None] * 2,
    ),
    "two tasks on one node, and one on another": (
        [task(node, ALL, "0,1,2,3") for node in "aab"],
        ["0,1", "2,3", None],
    ),
}


@pytest.mark.parametrize("smi", [True, False])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_under_slurm_every_gpu_gets_one_task(layout, smi):
    tasks, expected = LAYOUTS[layout]
    calls, kept, memory = zip(*joined(tasks, smi=smi), strict=True)
    assert list(kept) == expected
    assert set(memory) == {None}
    assert [call.args for call in calls] == [
        (calls[0].args[0], len(tasks), rank) for rank in range(len(tasks))
    ]
    assert calls[0].args[0].startswith("gpu07:6")
    assert {call.kwargs["cluster_detection_method"] for call in calls} == {"deactivate"}


@pytest.mark.parametrize(
    ("tasks", "expected"),
    [
        ([task("a", ALL)] * 2, [("0,1", None), ("2,3", None)]),
        ([task("a", [0])] * 3, [(None, "0.250")] * 3),
        ([task("a", [0, 1])] * 3, [("0", "0.375"), ("0", "0.375"), ("1", None)]),
        ([task("a", ALL, "")] * 2, [(None, None)] * 2),
        ([task("a", ALL, JAX_LOCAL_DEVICE_IDS=ids) for ids in ("3", "0,1")], [(None, None)] * 2),
        ([task("a", [0], XLA_PYTHON_CLIENT_MEM_FRACTION="0.4")] * 2, [(None, None)] * 2),
    ],
)
def test_without_slurm_processes_share_their_nodes_gpus(tasks, expected):
    assert [seen[1:] for seen in joined(tasks, slurm=False)] == expected


@pytest.mark.parametrize(
    ("nodes", "first"),
    [
        ("alpha", "alpha"),
        ("alpha,beta[1-3]", "alpha"),
        ("n[001,007-015],m2", "n001"),
        ("rack[2-3]-n[04-09]", "rack2-n04"),
    ],
)
def test_the_coordinator_is_the_steps_first_node(nodes, first):
    step = {"SLURM_STEP_NODELIST": nodes, "SLURM_PROCID": "1", "JAX_COORDINATOR_PORT": "7000"}
    with patch.dict(os.environ, STEP | step | {"SLURM_NTASKS": "8", "SLURM_STEP_NUM_TASKS": "2"}):
        place = cluster.place_of(None, None, None)
    assert (place.coordinator, place.processes, place.rank) == (f"{first}:7000", 2, 1)


def solve_as(process, address, out):
    flags = "--coordinator", address, "--processes", 2, "--process-id", process
    return bankcost("solve", ROOT / "examples/market.csv", "--out", out, *flags)


def test_a_port_in_use_gets_a_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as other:
        port = other.getsockname()[1]
        done = solve_as(0, f"127.0.0.1:{port}", tmp_path)
    assert done.returncode == 2
    assert f"port {port} is in use" in done.stderr


def test_a_coordinator_that_never_starts_gets_a_message(tmp_path, monkeypatch):
    monkeypatch.setenv("BANKCOST_JOIN_SECONDS", "0")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        done = solve_as(1, f"127.0.0.1:{silent.getsockname()[1]}", tmp_path)
    assert (done.returncode, "Process 0 did not answer" in done.stderr) == (2, True)


@pytest.mark.parametrize("address", ["127.0.0.1", ":80", "127.0.0.1:70000"])
def test_a_coordinator_needs_a_host_and_a_port(address, tmp_path):
    assert "--coordinator must be HOST:PORT" in solve_as(0, address, tmp_path).stderr


@pytest.mark.parametrize("module", [None, SimpleNamespace(global_state=SimpleNamespace(client=1))])
def test_a_jax_that_has_moved_its_service_gets_a_message(module, monkeypatch):
    monkeypatch.setattr(jax.distributed, "is_initialized", lambda: True)
    monkeypatch.setitem(sys.modules, "jax._src.distributed", module)
    with pytest.raises(InputError, match=f"cannot pass messages .* with JAX {jax.__version__}"):
        hosts.JoinedHosts()
