"""The kernel refuses arrays that it would misread, or must not write to."""

import subprocess
import sys

import numpy as np
import pytest

from skerry import _kernel


def find(**changed):
    no_documents = np.zeros(0, np.uint32)
    field = _kernel.Field(_kernel.CONTENT, (), no_documents, no_documents)
    arguments = {
        "finder": _kernel.Finder([[b"\1" * 32]], exact=True),
        "docs": np.zeros(0, np.int64),
        "among": np.zeros(0, np.bool_),
        "blocks": None,
        "match_flags": np.zeros(0, np.uint64),
        "enough": None,
        "options": _kernel.KEEP,
    }
    return field.find(**arguments | changed)


def test_arrays_of_the_right_types_are_taken():
    assert find() == b""


@pytest.mark.parametrize(
    ("name", "given", "wanted"),
    [
        ("docs", np.int32, "int64"),
        ("docs", np.float64, "int64"),
        ("docs", ">i8", "int64"),
        ("among", np.int64, "bool"),
        ("match_flags", np.int64, "uint64"),
        ("enough", np.uint32, "uint64"),
    ],
)
def test_another_item_type_is_refused(name, given, wanted):
    with pytest.raises(TypeError, match=f"array of {wanted}"):
        find(**{name: np.zeros(0, given)})


@pytest.mark.parametrize("output", [b"", np.frombuffer(b"", np.uint64)])
def test_a_read_only_output_is_refused(output):
    with pytest.raises(TypeError, match="writable"):
        find(match_flags=output)


def test_packed_bytes_must_be_whole_items():
    with pytest.raises(TypeError, match="array of uint32"):
        _kernel.build_postings([], b"\0" * 5)


def test_a_strided_array_is_refused():
    with pytest.raises(ValueError, match="contiguous"):
        _kernel.build_postings([], np.zeros(4, np.uint32)[::2])


@pytest.mark.parametrize("starts", [[0, 3], [0, 2, 5], [2, 1]])
def test_a_block_must_lie_in_one_text(starts):
    with pytest.raises(ValueError, match="do not fit"):
        _kernel.build_postings([b"ab", b"cd"], np.array(starts, np.uint32))


def test_the_kernel_does_not_load_numpy():
    check = "import sys, skerry._kernel; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
