"""The installed wheel, its plots and the examples."""

import importlib.metadata
import os
import platform
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import crbeam

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
PACKAGE = Path(crbeam.__file__).parent
is_x86_linux = sys.platform == "linux" and platform.machine() == "x86_64"


def run_python(script, **environment):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env={**os.environ, **environment}, capture_output=True, text=True)


def test_numpy_is_the_only_need():
    assert [need for need in importlib.metadata.requires("crbeam") if "extra" not in need] == ["numpy>=1.23"]
    assert run_python("import sys, crbeam; print('matplotlib' in sys.modules)").stdout == "False\n"
    assert (PACKAGE / "py.typed").exists()


def test_the_baseline_module_works_without_loading_the_other(link, radar, point):
    script = """
import sys, crbeam
link = crbeam.Downlink(crbeam.rayleigh_channel(3, 8, 1), crbeam.from_db(25), 1e-3, 1.0)
radar = crbeam.Radar(crbeam.Array.ula(8), crbeam.Array.ula(10), 30, 1e-3)
print(crbeam.minimize_crb(link, radar, crbeam.PointTarget(0.3, 0.06 - 0.08j)).crb, "crbeam._avx2" in sys.modules)
"""
    crb, has_loaded_other = run_python(script, CRBEAM_INSTRUCTION_SET="baseline").stdout.split()
    assert float(crb) == pytest.approx(crbeam.minimize_crb(link, radar, point).crb, rel=2e-7, abs=0)
    assert has_loaded_other == "False"
    assert "CRBEAM_INSTRUCTION_SET is 'mmx'" in run_python("import crbeam", CRBEAM_INSTRUCTION_SET="mmx").stderr


@pytest.mark.skipif(not is_x86_linux or not shutil.which("objdump"), reason="needs x86-64 Linux and objdump")
def test_avx2_is_used_where_it_is_there_and_only_in_its_own_module():
    def has_avx(module):
        code = subprocess.check_output(["objdump", "-d", "--no-show-raw-insn", *PACKAGE.glob(f"{module}*.so")])
        return re.search(rb"\tv\w+ .*%[xyz]mm", code) is not None

    assert (has_avx("_baseline"), has_avx("_avx2")) == (False, True)
    is_there = {"avx2", "fma"} <= set(Path("/proc/cpuinfo").read_text().split())
    chosen = run_python("import crbeam; print(crbeam.instruction_set)", CRBEAM_INSTRUCTION_SET="").stdout
    assert chosen == ("avx2\n" if is_there else "baseline\n")


def test_plots_draw_the_librarys_numbers(link, radar, point):
    design = crbeam.minimize_crb(link, radar, point)
    _, (left, right) = pyplot.subplots(1, 2)
    degrees, decibels = crbeam.plot_beampattern(radar, design, ax=left).lines[0].get_data()
    assert np.interp(np.degrees(0.3), degrees, decibels) == pytest.approx(crbeam.to_db(design.target_gain), abs=0.01)
    curve = crbeam.tradeoff_curve(link, radar, point, [10, 100, 1e9])
    levels, crbs = crbeam.plot_tradeoff(curve, ax=right).lines[0].get_data()
    np.testing.assert_allclose(levels, [10, 20, 90])
    np.testing.assert_array_equal(crbs, [each.design.crb for each in curve])
    with pytest.raises(ValueError, match="no beams"):
        crbeam.plot_beampattern(radar, curve[2].design)
    pyplot.close("all")


def test_the_tradeoff_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    curve = runpy.run_path(str(EXAMPLES / "tradeoff.py"))["curve"]
    assert curve[-1].design.crb > 2 * curve[0].design.crb
    assert (tmp_path / "tradeoff.png").read_bytes().startswith(b"\x89PNG")


def test_the_ris_example():
    result = runpy.run_path(str(EXAMPLES / "ris.py"))
    assert result["crb"] < 0.8 * result["first_crb"] < np.inf
