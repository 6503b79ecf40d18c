"""Live samples: devices, a recording played back, and the simulated forearm."""
