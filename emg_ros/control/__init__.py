"""From gestures to motion: robot profiles, limits, the safety state and the simulated arm."""
