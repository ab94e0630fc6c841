"""Truth that the solver did not produce, and other helpers of the tests."""
