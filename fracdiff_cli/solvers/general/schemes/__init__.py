"""One stepper for each scheme of the general solver, and the exponentials that they share."""
