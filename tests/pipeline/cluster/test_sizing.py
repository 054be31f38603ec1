import pytest

from stationscreen.cluster.sizing import spare_memory, threads_by_process

GIB = 2**30


def test_a_large_machine_is_filled_as_far_as_the_work_and_the_memory_go():
    long = [1.0] * 5_000
    assert threads_by_process(64, long, 256 * GIB) == [1] * 64
    assert threads_by_process(64, long, 4 * GIB) == [12, 13, 13, 13, 13]
    assert threads_by_process(64, long, 0) == [64]
    assert threads_by_process(64, [1.0] * 30, 256 * GIB) == [16] * 4
    assert threads_by_process(64, [1e4], 256 * GIB) == threads_by_process(64, [], GIB) == [64]


@pytest.mark.parametrize(
    ("membership", "folder", "names"),
    [
        ("0::/job/step", "job", ["memory.max", "memory.current", "inactive_file"]),
        ("0::/seen/from/the/host", "", ["memory.max", "memory.current", "inactive_file"]),
        (
            "5:cpu:/\n4:memory:/job/step",
            "memory/job",
            ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"],
        ),
    ],
)
def test_the_limit_of_a_container_or_a_job_counts(tmp_path, membership, folder, names):
    assert spare_memory(tmp_path) > 500
    (limit, usage, cache), group = names, f"sys/fs/cgroup/{folder}"
    for path, text in {
        "proc/self/cgroup": membership,
        f"{group}/{limit}": "1000\n",
        f"{group}/{usage}": "700\n",
        f"{group}/memory.stat": f"anon 500\n{cache} 200\n",
        f"{group}/step/{limit}": "max\n",
    }.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    assert spare_memory(tmp_path) == 500
