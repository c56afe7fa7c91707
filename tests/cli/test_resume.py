"""Real processes that are killed, starved of disk, or joined, all against one unbroken run."""

import json
import signal
import socket

import pytest

from bankcost_jax import InputError, generate, load_run
from tests.commands import at_call, bankcost, contents, ended, launch, rows, tables

PERIODS = 6
KILL = "os.kill(os.getpid(), signal.SIGKILL)"
BLOCK = "bankcost_jax.runtime.cores:_CoreLanes.run"
PART = "bankcost_jax.store.parts:Parts.write"
SAVE_OFTEN = "from bankcost_jax.runtime import context; context._CHECKPOINT_SECONDS = 0"


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    panel = tmp_path_factory.mktemp("input") / "panel.csv"
    generate(14, mean=10**4, periods=PERIODS).to_csv(panel, index=False)
    return "grid", panel, "--gamma-a", "0.6,0.8,1", "--effort", 0.1, "--out"


@pytest.fixture(scope="module")
def unbroken(command, tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    done = ended(launch(*command, out))
    assert done.returncode == 0, done.stderr
    return tables(out)


def finished_periods(folder):
    return sum(json.loads(mark.read_text())["finished"] for mark in folder.glob(".work/[!.]*.json"))


def resume(command, folder, unbroken):
    finished = finished_periods(folder)
    done = bankcost(*command, folder)
    assert done.returncode == 0, done.stderr
    assert tables(folder) == unbroken
    assert not (folder / ".work").exists()
    if finished:
        assert f"Resuming: {finished} of {PERIODS} periods are done" in done.stderr


@pytest.mark.parametrize(
    ("target", "number", "finished"),
    [
        ("pathlib:Path.replace", 1, 0),  # before run.json is in place
        (PART, 5, 4),
        ("bankcost_jax.store.joining.write_table", 2, PERIODS),  # while the tables are joined
        ("shutil.rmtree", 1, PERIODS),  # while cleaning up
    ],
)
def test_a_killed_run_resumes(command, unbroken, tmp_path, target, number, finished):
    before = SAVE_OFTEN + at_call(target, number, KILL)
    assert ended(launch(*command, tmp_path, before=before)).returncode == -signal.SIGKILL
    assert finished_periods(tmp_path) == finished
    if target == "shutil.rmtree":
        assert "already holds this run" in bankcost(*command, tmp_path).stderr
    resume(command, tmp_path, unbroken)


def test_a_run_that_is_killed_in_a_search_resumes(command, unbroken, tmp_path):
    before = SAVE_OFTEN + at_call(BLOCK, 8, KILL)
    assert ended(launch(*command, tmp_path, before=before)).returncode == -signal.SIGKILL
    assert finished_periods(tmp_path) <= 1  # periods run side by side, so one may be done by then
    assert list(tmp_path.glob(".work/*.npz"))
    with pytest.raises(InputError, match="was cut off"):
        load_run(tmp_path)
    resume(command, tmp_path, unbroken)


def test_a_damaged_checkpoint_only_costs_time(command, unbroken, tmp_path):
    ended(launch(*command, tmp_path, before=SAVE_OFTEN + at_call(BLOCK, 8, KILL)))
    for checkpoint in tmp_path.glob(".work/*.npz"):
        checkpoint.write_bytes(checkpoint.read_bytes()[:500])
    resume(command, tmp_path, unbroken)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_ctrl_c_writes_the_best_so_far_and_resumes(command, unbroken, tmp_path, name):
    before = at_call(BLOCK, 4, f"os.kill(os.getpid(), signal.{name})")
    done = ended(launch(*command, tmp_path, before=before))
    assert done.returncode == 130
    assert "Traceback" not in done.stderr
    assert {"interrupted", "not started"} <= {
        row["status"] for row in rows(tmp_path / "summary.csv")
    }
    run = load_run(tmp_path)
    assert not run.complete
    assert {result.margin_error for result in run.results()} == {0}
    resume(command, tmp_path, unbroken)


@pytest.mark.parametrize("number", [1, 12, 44])
def test_a_full_disk_gets_a_message_and_resumes(command, unbroken, tmp_path, number):
    before = at_call(
        "os.fsync", number, "os.fsync = lambda _: open('/dev/full', 'wb', 0).write(b'x')"
    )
    done = ended(launch(*command, tmp_path, before=before))
    assert done.returncode == 2
    assert "No space left on device" in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.rglob("*.draft"))
    resume(command, tmp_path, unbroken)


def test_a_second_writer_is_refused(command, unbroken, tmp_path):
    before = at_call(BLOCK, 2, "print('searching', flush=True); time.sleep(200)")
    first = launch(*command, tmp_path, before=before)
    try:
        assert first.stdout.readline() == "searching\n"
        second = bankcost(*command, tmp_path)
    finally:
        first.kill()
        ended(first)
    assert (second.returncode, "Another bankcost process" in second.stderr) == (2, True)
    resume(command, tmp_path, unbroken)


def test_four_devices_give_what_one_gives(command, unbroken, tmp_path):
    done = ended(launch(*command, tmp_path, JAX_NUM_CPU_DEVICES="4"))
    assert done.returncode == 0, done.stderr
    assert load_run(tmp_path).info["device"]["count"] == 4
    assert tables(tmp_path) == unbroken


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


def two_processes(command, folder, second_flags=(), second_before=""):
    joined = *command, folder, "--coordinator", free_address(), "--processes", 2, "--process-id"
    first = launch(*joined, 0, BANKCOST_HEARTBEAT_SECONDS="8")
    second = launch(*joined, 1, *second_flags, before=second_before, BANKCOST_HEARTBEAT_SECONDS="8")
    return ended(first), ended(second)


def test_two_processes_give_what_one_gives(command, unbroken, tmp_path):
    first, second = two_processes(command, tmp_path)
    assert (first.returncode, second.returncode) == (0, 0), first.stderr + second.stderr
    assert (bool(first.stdout), second.stdout) == (True, "")
    assert load_run(tmp_path).info["device"]["processes"] == 2
    assert tables(tmp_path) == unbroken


def test_killing_one_of_two_processes_loses_nothing_finished(command, unbroken, tmp_path):
    first, second = two_processes(command, tmp_path, second_before=at_call(PART, 2, KILL))
    assert second.returncode == -signal.SIGKILL
    assert first.returncode != 0
    assert finished_periods(tmp_path) == PERIODS // 2 + 1, first.stderr
    resume(command, tmp_path, unbroken)


def test_processes_with_different_settings_are_refused(command, tmp_path):
    for done in two_processes(command, tmp_path, second_flags=("--seed", 1)):
        assert (done.returncode, "Process 1 has other" in done.stderr) == (2, True)
    assert contents(tmp_path) == {}


def test_two_slurm_tasks_share_one_periods_grid_and_resume(tmp_path):
    generate(14, mean=10**4).to_csv(tmp_path / "market.csv", index=False)
    command = "grid", tmp_path / "market.csv", "--gamma-a", "0.5,0.6,0.8,1", "--effort", 0.1

    def srun(out, before=""):
        address = free_address()
        step = {
            "SLURM_STEP_NODELIST": "127.0.0.1",
            "SLURM_JOB_ID": "1",
            "SLURM_NTASKS": "2",
            "JAX_COORDINATOR_PORT": address.split(":")[1],
            "JAX_COORDINATOR_BIND_ADDRESS": address,
        }
        words = *command, "--distributed", "--out", tmp_path / out
        tasks = [launch(*words, before=before, SLURM_PROCID=rank, **step) for rank in "01"]
        done = list(map(ended, tasks))
        assert "Traceback" not in done[0].stderr + done[1].stderr
        return [task.returncode for task in done]

    assert srun("unbroken") == [0, 0]
    results = list(load_run(tmp_path / "unbroken").results())
    assert [result.margin_error for result in results] == [0] * 4
    for result in results:
        assert result.cost <= min(other.network.cost(result.cell) for other in results) + 1e-9

    assert srun("stopped", at_call(BLOCK, 3, "os.kill(os.getpid(), signal.SIGTERM)")) == [130, 130]
    assert len(list((tmp_path / "stopped").glob(".work/*-of-2.npz"))) == 2
    assert bankcost(*command, "--out", tmp_path / "stopped").returncode == 0
    assert tables(tmp_path / "stopped") == tables(tmp_path / "unbroken")
