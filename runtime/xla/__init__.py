"""What makes XLA run the solver well: hints, split complex arrays, fast maths and
set-up.
"""
