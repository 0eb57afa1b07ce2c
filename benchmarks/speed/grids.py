"""Where interpolation helps little: a short grid, and a long channel.

Each is timed with it, and at every point.
"""

import numpy as np

import pbtl
from benchmarks.parts import Case
from benchmarks.timing import arguments, describe_machine, warm_seconds


def circuits():
    connector = Case("connector").document
    yield "connector, 6400 points", connector
    yield (
        "connector, 201 points",
        {**connector, "frequency": {**connector["frequency"], "points": 201}},
    )
    ports = [{**port, "node": f"far_{port['node']}"} for port in connector["ports"]]
    board = {"type": "pbtl", "length": "150 mm", "z0": 85, "er": 3.6, "tand": 0.005, "alpha_c": 3}
    boards = [
        {**board, "nodes": [port["node"], f"far_{port['node']}"]} for port in connector["ports"]
    ]
    yield (
        "connector in 300 mm of board",
        {**connector, "ports": ports, "elements": connector["elements"] + boards},
    )


def main():
    describe_machine()
    for name, circuit in circuits():
        models = [pbtl.compile(circuit, every_point=every) for every in (False, True)]
        calls = [
            lambda i, model=model: np.asarray(model.s({"stub": 1e-3 + 1e-8 * i}))
            for model in models
        ]
        usual, direct = np.median(
            [[warm_seconds(call, 0.3) for call in calls] for _ in range(7)], axis=0
        )
        print(f"{name}: {usual * 1e3:.2f} ms, and {direct * 1e3:.2f} ms at every point")


if __name__ == "__main__":
    arguments()
    main()
