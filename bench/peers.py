"""The peers' side of the race. Each prints its answer and the seconds that it took, as JSON.

Usage: peers.py storm SIZE [sound] | peers.py numpy QUEUE.ppda | peers.py arrays QUEUE.ppda
       | peers.py prism MODEL CONSTANTS PROPERTY
"""

import json
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import Any


def storm(size: int, sound: bool) -> tuple[float, float]:
    """The fair walk on a grid, built and checked by Storm. Starting Python and loading Storm are not counted."""
    import stormpy

    moves = " + ".join(f"0.25:({axis}'={axis}{step})" for axis in "xy" for step in ("+1", "-1"))
    variables = " ".join(f"{axis}:[0..{size}] init {size // 2};" for axis in "xy")
    text = f"dtmc module walk {variables} [] x>0 & x<{size} & y>0 & y<{size} -> {moves}; endmodule"
    # Without an environment stormpy 2.0 is sound. A fresh one selects its fast mode, which proves nothing.
    environment = stormpy.Environment()
    if sound:
        environment.solver().force_soundness = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "grid.pm")
        path.write_text(text)
        start = time.perf_counter()
        program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties(f"P=? [ F x={size} ]", program)
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0], environment=environment)
    return float(result.get_value(model.initial_states[0])), time.perf_counter() - start


def storm_on_file(path: str, constants: str, query: str) -> dict[str, float]:
    """Storm's unproved mode, from the file to the answer. Starting Python and loading Storm are not counted."""
    import stormpy

    start, cpu_start = time.perf_counter(), time.process_time()
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    properties = stormpy.parse_properties(query, program)
    program, properties = stormpy.instantiate_constants(program, constants, properties)
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0], only_initial_states=True, environment=stormpy.Environment())
    value = float(result.get_value(model.initial_states[0]))
    return {"value": value, "seconds": time.perf_counter() - start, "cpu_seconds": time.process_time() - cpu_start}


def read_blocks(path: Path) -> Any:
    """The matrices of a generated queue's steps down, on the level, and up."""
    import numpy

    rules = re.findall(r"p(\d+)<C> -> p(\d+)<([C ]*)> \[([\d.]+)\]", path.read_text())
    size = 1 + max(int(rule[0]) for rule in rules)
    blocks = numpy.zeros((3, size, size))
    for source, target, word, weight in rules:
        blocks[word.count("C"), int(source), int(target)] += float(weight)
    return blocks


def from_arrays(path: Path) -> tuple[float, float]:
    """Our own package, from the arrays to proved bounds on the whole first-passage matrix."""
    import ppda

    blocks = read_blocks(path)
    start = time.perf_counter()
    lower, upper = ppda.Model.from_blocks(*blocks).first_passage()
    seconds = time.perf_counter() - start
    if not (upper - lower <= 1e-9 * upper).all():
        raise SystemExit("the bounds are too wide")
    return float(lower[0, 0] + upper[0, 0]) / 2, seconds


def logarithmic_reduction(path: Path) -> tuple[float, float]:
    """The queue's first-passage matrix, after Latouche and Ramaswami (1993). Reading the file is not counted."""
    import numpy

    blocks = read_blocks(path)
    start = time.perf_counter()
    identity = numpy.eye(blocks.shape[1])
    down, up = (numpy.linalg.solve(identity - blocks[1], blocks[level]) for level in (0, 2))
    passage, rise = down.copy(), up.copy()
    while min(rise.max(), down.max()) > 1e-17:
        stay = numpy.linalg.inv(identity - up @ down - down @ up)
        down, up = stay @ (down @ down), stay @ (up @ up)
        passage += rise @ down
        rise = rise @ up
    return float(passage[0, 0]), time.perf_counter() - start


def main() -> None:
    peer, subject, *rest = sys.argv[1:]
    if peer == "prism":
        print(json.dumps(storm_on_file(subject, *rest)))
        return
    if peer == "storm":
        value, seconds = storm(int(subject), bool(rest))
    else:
        value, seconds = {"numpy": logarithmic_reduction, "arrays": from_arrays}[peer](Path(subject))
    print(json.dumps({"value": value, "seconds": seconds}))


if __name__ == "__main__":
    main()
