"""Threads, forks, signals, pickles and the command."""

import os
import pickle
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import nltk
import ppda
import pytest

on_unix = pytest.mark.skipif(os.name != "posix", reason="it needs fork or signals")

# Only a limit or an interrupt ends so many runs.
ENDLESS = {"property": 'P=? [ G !"empty" ]', "runs": 10**15}


def run(script):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True, timeout=60, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_pickles(walk, tmp_path):
    path = tmp_path / "trees.ppda"
    path.write_text("const x; init X; X -> X X [x] | [1 - x];")
    models = [
        ppda.load(path, constants={"x": 0.75}),
        ppda.Model.from_rules({"X": [(0.75, ["X", "X"]), (0.25, [])]}),
        ppda.Model.from_nltk(nltk.PCFG.fromstring("S -> S S [0.75] | 'a' [0.25]")),
        ppda.Model.from_blocks([[1]], [[0]], [[3]], normalize=True),
    ]
    path.unlink()
    for model in pickle.loads(pickle.dumps(models)):
        assert model.check(exact=True).exact == Fraction(1, 3)
    results = [walk.check(), walk.sweep(x=[0.1, 0.2]), walk.info(), walk.export("dot"), models[2].score("a")]
    for result, copy in zip(results, pickle.loads(pickle.dumps(results)), strict=True):
        assert copy == result and copy._repr_html_() == result._repr_html_()


def test_threads_share_a_model(trees):
    with ThreadPoolExecutor(8) as pool:
        found = pool.map(lambda height: trees.check(start=["X"] * height, exact=True).exact, range(24))
    assert list(found) == [Fraction(1, 2**height) for height in range(24)]


def test_progress(trees, capsys):
    heard = []
    assert trees.simulate(**ENDLESS, timeout=0.3, progress=lambda *reached: heard.append(reached)).status == "unknown"
    assert heard and capsys.readouterr().err == ""
    trees.simulate(**ENDLESS, timeout=1.5, progress=True)
    assert "ppda: " in capsys.readouterr().err


def test_optional_packages_are_not_needed():
    script = """
        import sys
        sys.modules.update(dict.fromkeys(["numpy", "pandas", "matplotlib", "nltk"]))
        import ppda
        queue = ppda.Model.from_blocks([[0.5]], [[0.5]], [[0]])
        print(queue.first_passage().lower, bool(queue._repr_html_()))
        try:
            queue.check(["true"]).to_pandas()
        except ImportError as error:
            print(error)
    """
    assert run(script) == "[[1.0]] True\nto_pandas() needs pandas: pip install pandas\n"


def test_a_small_stack_suffices():
    script = """
        import threading, ppda
        threading.stack_size(1 << 17)
        deep = "(" * 190 + "true" + ")" * 190
        threading.Thread(target=lambda: print(ppda.load("examples/walk.ppda").check(deep).verdict)).start()
    """
    assert run(script) == "True\n"


@on_unix
def test_work_goes_on_after_a_fork():
    script = """
        import os, ppda
        walk = ppda.load("examples/walk.ppda")
        def work():
            walk.simulate('P=? [ F<=5 "right" ]')
            print(walk.sweep('P=? [ X F "origin" ]', x=[0.25, 0.5], exact=True)["value"], flush=True)
        work()
        if os.fork() == 0:
            work()
        else:
            os.wait()
    """
    assert run(script) == "[0.5, 1.0]\n" * 2


@on_unix
def test_another_thread_can_interrupt_the_work():
    script = f"""
        import os, signal, threading, ppda
        signal.signal(signal.SIGINT, signal.default_int_handler)
        walk = ppda.load("examples/walk.ppda")
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            walk.simulate(**{ENDLESS!r})
        except KeyboardInterrupt:
            print(walk.check("true").verdict)
    """
    assert run(script) == "True\n"


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["true"], 0), (["false", "--assert"], 1), (["("], 2), (["--no-such-option"], 2), (["--timeout", "0"], 3)],
)
def test_the_exit_status_of_the_command(arguments, status):
    command = [sys.executable, "-m", "ppda", "check", "examples/walk.ppda", *arguments]
    assert subprocess.run(command, capture_output=True, timeout=60, check=False).returncode == status


@on_unix
def test_ctrl_c_ends_the_command_as_unknown():
    command = [sys.executable, "-m", "ppda", "score", "examples/grammar.pcfg"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        process.stdin.write("they sleep\n")
        process.stdin.flush()
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 3
        assert process.stderr.read() == "unknown: interrupted\n"
