"""The stresses of a solution, read at the probes of a failure mode."""
