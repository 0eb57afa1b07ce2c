"""What makes XLA run the solver well: hints, split complex arrays, fast maths, threads and
set-up.
"""
