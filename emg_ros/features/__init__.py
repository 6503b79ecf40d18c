"""From samples to a row of numbers for each window."""
