"""Run the shared comparison with Arbor, with Arbor's results corrected where docs/from-arbor.md shows them wrong.

Usage: parity.py FOLDER_OF_THE_CHECKS
"""

import sys

sys.path.insert(0, sys.argv.pop(1))

import parity

as_given = parity.first_difference


def corrected(expected, actual):
    expected = dict(expected)
    if "0/stim/0" in expected:
        # Arbor takes the stimulus off these currents where it should add it, and repeats the sample times of one.
        for tag in ("total", "ionic"):
            expected[f"0/{tag}/0"] = expected[f"0/{tag}/0"] + 2 * expected["0/stim/0"]
        expected["0/ionic/0/time"] = expected["0/total/0/time"]
    # Past a second fork Arbor's interval is longer than it is asked to be. Our own tests hold ours to its length.
    return as_given({key: value for key, value in expected.items() if not key.startswith("(proximal-interval")}, actual)


parity.first_difference = corrected
sys.exit(parity.main())
