"""The supervisor that joins an amplifier, the pipeline and the outputs."""
