"""Find a short circuit that matches S-parameters, with no circuit to start from.

The files, in the order of the work:

    samples       the data, thinned to a few hundred weighted points
    sketch        the circuit while it is being found
    solver        S of a sketch, and its slopes
    first_guess   the paths, the symmetries and a first line for each path
    moves/        parts that could be added, removed or exchanged, and what each would gain
    refit         the best values for one structure
    search        tries moves, refits, and keeps the best sketch of each size
    stages        runs searches within a budget: each path alone, then the couplings
    bus           paths that are one uniform line of coupled conductors, which needs no search
    document      the winning sketch as a YAML circuit
    result        the entry point, `synthesis_of`, and how far its answer can be trusted

The search is a heuristic. Its constants steer it and set its pace, and none has a physical meaning
unless its comment gives one. The error that a user sees is computed afterwards, by the main solver.
"""
