"""Makes inputs for checking a design, and computes the results that its source gives for them."""
