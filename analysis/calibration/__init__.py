"""Calibrate a drawn circuit on field solutions or measurements.

The files, in the order of the work:

    candidates    every correction that the circuit could have, and how large each is likely to be
    lines         the circuit as coupled lines and plain branches, in one design
    slopes        S with some corrections, and its slope in each of them
    terms         how corrections may vary with the params
    posterior     the likeliest corrections, and how far the data fixes them
    search        runs that fit in stages, and predicts from it
    record        those corrections as the `calibration` of a circuit file
    result        the entry point, `calibration_of`, and how far its answer can be trusted
"""
