"""What only a process of its own can show."""

import os
import shutil
import signal
import subprocess
import sys
import textwrap
import threading
import zipfile
from pathlib import Path

import pytest

import skbayesdisc
from tests.tables import fit, mixed

ROOT = Path(__file__).parents[2]
# Garbage collection among the imported libraries would take a third of a short process's time.
QUICK = "import atexit, gc\ngc.set_threshold(100_000)\natexit.register(gc.freeze)\n"
PRELUDE = "import numpy as np\nfrom skbayesdisc import *\nfrom tests.tables import *\n"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and signals")


def run(code, cwd=ROOT, **environment):
    result = subprocess.run(
        [sys.executable, "-c", QUICK + code],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_hash_seed_changes_nothing():
    code = PRELUDE + "print(fit(mixed(gaps=True), abstract_features=['kind']).to_json())"
    other_seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    here = fit(mixed(gaps=True), abstract_features=["kind"]).to_json()
    assert run(code, PYTHONHASHSEED=other_seed) == here + "\n"


@linux_only
def test_limits_hold_under_a_memory_cap():
    code = """
    import resource, warnings, pandas as pd, pytest
    fit(mixed())
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + 2**30, used + 2**30))
    rng, every_midpoint = np.random.default_rng(0), CoordinateAscent(None)

    def words(n_rows, n_levels):
        codes = rng.integers(n_levels, size=(n_rows, 3))
        return pd.DataFrame(codes, columns=list("abc")).map("w{}".format)

    for X, parameters, remedy in [
        (rng.random((3, 2001)), {}, "Select columns"),
        (rng.random((100_000, 1)), {"policy_searcher": every_midpoint}, "max_candidates"),
        (rng.random((10_001, 1)), {"discrete_features": [0]}, "discrete_features"),
        (words(5000, 600), {"abstract_features": [0]}, "abstract_features"),
        (rng.random((9, 1)), {"max_bins": 1001}, "max_bins"),
    ]:
        with pytest.raises(ValueError, match=remedy):
            fit(X, **parameters)

    # At the limits it works.
    assert fit(rng.random((4001, 1)), policy_searcher=every_midpoint, n_init=1).n_bins_ == [2]
    X = words(60_000, 10_000)
    assert fit(X).transform(X).max() > 9_900
    model = fit(X, structure_learner=FixedStructure([("a", "c"), ("b", "c")]))
    assert np.isfinite(model.score(X))
    with pytest.raises(ValueError, match="max_parents"):
        model.to_bif()
    with pytest.raises(ValueError, match="encode='onehot'"):
        model.set_params(encode="onehot-dense").transform(X)
    print("done")
    """
    assert run(PRELUDE + textwrap.dedent(code)) == "done\n"


@linux_only
def test_ctrl_c_stops_a_fit_and_leaves_no_model():
    code = """
    class Endless(CoordinateAscent):
        def search_policies(self, state):
            print("searching", flush=True)
            while True:
                state.search = state.search.afresh()
                super().search_policies(state)

    for n_jobs in 1, 2:
        estimator = BayesianMultivariateDiscretizer(n_init=1, n_jobs=n_jobs)
        estimator.set_params(policy_searcher=Endless())
        try:
            estimator.fit(gaussian_network(50_000, 4))
        except KeyboardInterrupt:
            print("interrupted", hasattr(estimator, "n_features_in_"), flush=True)
    """
    command = [sys.executable, "-c", QUICK + PRELUDE + textwrap.dedent(code)]

    def accept_ctrl_c():  # a background job ignores it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, text=True, preexec_fn=accept_ctrl_c
    ) as process:
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        try:
            for _ in range(2):
                assert process.stdout.readline() == "searching\n"
                process.send_signal(signal.SIGINT)
                assert process.stdout.readline() == "interrupted False\n"
            assert process.wait() == 0
        finally:
            watchdog.cancel()
            process.kill()


def test_kernels_compile_from_a_zip_without_a_writable_home(tmp_path):
    package = Path(skbayesdisc.__file__).parent
    with zipfile.ZipFile(tmp_path / "package.zip", "w") as archive:
        for path in package.rglob("*.py"):
            archive.write(path, path.relative_to(package.parent))
    blocked = str(tmp_path / "package.zip" / "below")
    code = (
        "import numpy as np, skbayesdisc._data.row_keys as keys\n"
        "print('.zip' in keys.__file__, keys.sort_rows(np.uint32([1, 0]), 2)[0])"
    )
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
    assert run(code, tmp_path, PYTHONPATH="package.zip", **folders) == "True [1 0]\n"


def test_kernels_compile_without_a_writable_cache_folder(tmp_path):
    # Files in place of the cache folders block even root.
    copy = shutil.copytree(
        Path(skbayesdisc.__file__).parent,
        tmp_path / "skbayesdisc",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for folder in [copy, *(path for path in copy.iterdir() if path.is_dir())]:
        (folder / "__pycache__").touch()
    blocked = str(copy / "__pycache__" / "below")
    code = (
        "import numpy as np, skbayesdisc._data.row_keys as keys\n"
        "print(keys._counting_sort.__wrapped__.stats.cache_path)\n"
        "print(keys.sort_rows(np.uint32([1, 0]), 2)[0])"
    )
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
    assert run(code, tmp_path, PYTHONPATH=".", **folders) == "None\n[1 0]\n"


@linux_only
def test_fits_work_after_ctrl_c_while_numba_loads_its_registries():
    code = """
    import os, signal, time
    from numba.core.typing.templates import BaseRegistryLoader

    signal.signal(signal.SIGINT, signal.default_int_handler)
    new_registrations = BaseRegistryLoader.new_registrations

    def interrupted(self, name):
        items = list(new_registrations(self, name))
        if name == "globals" and len(items) > 50:
            BaseRegistryLoader.new_registrations = new_registrations
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.1)
        return items

    BaseRegistryLoader.new_registrations = interrupted
    try:
        fit(mixed())
    except KeyboardInterrupt:
        print("interrupted")
    print(len(fit(mixed()).dag_.edges) > 0)

    import numba  # cached kernels may get by without the registries, but compiling does not
    print(numba.njit(lambda n: np.ones(n).sum() + max(n, len(range(n))))(2))
    """
    assert run(PRELUDE + textwrap.dedent(code)) == "interrupted\nTrue\n4.0\n"


def test_uncompiled_kernels_give_the_same_fit_without_a_warning():
    code = """
    X = mixed(120, gaps=True).assign(word=["w" * (1 + row % 55) for row in range(120)])
    X["other"] = X["word"].sample(frac=1, random_state=0).to_numpy()
    wide = FixedStructure([("word", "size"), ("other", "size"), ("kind", "size")])
    plain = fit_fine(X.iloc[:, :4], max_bins=4)
    for model in plain, fit(X, structure_learner=wide, max_bins=3, discrete_features=[5, 6]):
        cuts = {name: own.tolist() for name, own in model.cutpoints_.items()}
        results.append((model.dag_.edges, cuts, round(model.log_posterior_, 6)))
    """
    code, compiled = PRELUDE + "results = []" + textwrap.dedent(code), {}
    exec(code, compiled)
    strict = "import warnings\nwarnings.simplefilter('error', RuntimeWarning)\n"
    found = run(strict + code + "print(results)", NUMBA_DISABLE_JIT="1")
    assert found == f"{compiled['results']}\n"
