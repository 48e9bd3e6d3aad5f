"""CPU quotas are found in each layout of control groups that hosts and containers have."""

import math

import pytest

from skerry import cores
from support.repos import write_tree

V2 = "30 24 0:26 / {top} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = "35 25 0:31 {root} {top}/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
OTHER = "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"


def v1_files(folder, quota):
    folder = f"cpu,cpuacct/{folder}"
    return {f"{folder}cpu.cfs_quota_us": f"{quota}\n", f"{folder}cpu.cfs_period_us": "100000\n"}


LAYOUTS = {
    "v2 container": ("0::/", V2, {"cpu.max": "150000 100000\n"}, 1.5),
    "v2 without a quota": ("0::/", V2, {"cpu.max": "max 100000\n"}, math.inf),
    "v2 systemd unit": ("0::/a.slice/b", V2, {"a.slice/b/cpu.max": "50000 100000\n"}, 0.5),
    "v2 tighter parent": ("0::/a/b", V2, {"a/cpu.max": "2000 1000", "a/b/cpu.max": "8000 1000"}, 2),
    "v1 container": (
        "5:cpuset:/other\n4:cpu,cpuacct:/docker/1f",
        V1.replace("{root}", "/docker/1f"),
        v1_files("", 300000),
        3,
    ),
    "v1 beside v2": ("4:cpu,cpuacct:/a\n0::/a", V2 + V1, v1_files("a/", 200000), 2),
    "v1 without a quota": ("4:cpu,cpuacct:/", V1, v1_files("", -1), math.inf),
    "nothing mounted": ("0::/", "", {"cpu.max": "1000 1000"}, math.inf),
    "unreadable": ("nonsense", V2, {}, math.inf),
}


@pytest.mark.parametrize(("groups", "mounts", "files", "quota"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_tightest_quota_is_found(tmp_path, groups, mounts, files, quota):
    top = write_tree(tmp_path / "cgroup", files)
    mountinfo = OTHER + mounts.format(top=top, root="/")
    process = write_tree(tmp_path / "self", {"cgroup": groups + "\n", "mountinfo": mountinfo})
    assert cores.cpu_quota(process) == quota


@pytest.mark.parametrize(("quota", "usable"), [(0.1, 1), (2.5, 3), (20, 8), (math.inf, 8)])
def test_a_quota_is_rounded_up_and_adds_no_cores(monkeypatch, quota, usable):
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(cores, "cpu_quota", lambda _: quota)
    assert cores.usable_cores.__wrapped__() == usable
