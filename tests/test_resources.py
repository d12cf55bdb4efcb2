"""With too little memory or too few threads, the work goes on or the cause is named."""

import errno
import json
import subprocess
import sys
import threading

import numpy as np
import pytest
from roifile import ROI_TYPE, ImagejRoi

import napari_fibre_odf as odf
from napari_fibre_odf._workers import Workers
from napari_fibre_odf.batch import plane, run_batch
from napari_fibre_odf.simulate import simulate

IMAGE = simulate((200, 200), hermans=0.7).image
SHORTAGES = [
    MemoryError(),
    OSError(errno.ENOMEM, "Cannot allocate memory"),
    ImportError("x.so: failed to map segment from shared object"),
    RuntimeError("can't start new thread"),
]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", IMAGE)


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def limited(megabytes, *arguments):
    command = [sys.executable, "-m", "napari_fibre_odf", "measure", "--json", *arguments]
    shell = ["bash", "-c", f'ulimit -v {megabytes * 1024}; exec "$@"', "bash"]
    return subprocess.run([*shell, *command], capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize("error", SHORTAGES, ids=repr)
@pytest.mark.parametrize("place", [(np, "memmap"), (plane, "measure_image")], ids=["read", "work"])
def test_a_shortage_is_called_one(monkeypatch, error, place):
    monkeypatch.setattr(*place, raising(error))
    (row,) = run_batch(["a.npy"])
    assert f"{'Threads' if 'thread' in str(error) else 'Memory'} ran out" in row["error"]
    assert "damaged" not in row["error"]
    assert "report" not in row["error"]


@pytest.mark.parametrize("allowed", [0, 1])
def test_a_batch_does_with_the_threads_that_it_gets(monkeypatch, allowed):
    np.save("stack.npy", [IMAGE, IMAGE.T, IMAGE[::-1]])
    expected = [row["P2"] for row in run_batch(["stack.npy"])]
    starts = iter([threading.Thread.start] * allowed)
    refuse = raising(RuntimeError("can't start new thread"))
    monkeypatch.setattr(threading.Thread, "start", lambda self: next(starts, refuse)(self))
    assert [row["P2"] for row in run_batch(["stack.npy"], threads=8)] == expected


def test_tiles_that_run_out_of_memory_side_by_side_are_done_in_turn():
    def work(task):
        if task >= 3 and threading.current_thread() is not threading.main_thread():
            raise MemoryError
        return task**2

    assert list(Workers(4).map(work, range(20))) == [task**2 for task in range(20)]


def test_a_plane_that_runs_out_of_memory_is_tried_again_alone(monkeypatch):
    def measure(image, mask, options, threads, progress):
        if threads > 1:
            raise MemoryError
        return odf.measure(image)

    monkeypatch.setattr(plane, "measure_image", measure)
    assert next(run_batch(["a.npy"], threads=4))["P2"] == odf.measure(IMAGE).hermans


@on_linux
def test_a_limit_too_low_to_start_is_named():
    run = limited(200, "a.npy")
    assert (run.returncode, run.stderr[:14]) == (1, "Memory ran out")


@on_linux
def test_a_file_larger_than_the_limit_is_measured_with_many_threads_asked_for():
    huge = np.lib.format.open_memmap("huge.npy", "w+", np.uint8, (200_000, 10_000))
    huge[:200, :200] = IMAGE  # the rest takes no room on the disk
    del huge
    ImagejRoi(roitype=ROI_TYPE.RECT, right=200, bottom=200).tofile("a.roi")
    run = limited(1200, "huge.npy", "--mask", "a.roi", "--no-data-bar", "--threads", "32")
    assert json.loads(run.stdout)[0]["P2"] == pytest.approx(odf.measure(IMAGE).hermans)
