"""The stages of the live chain, and ways to watch it. Nothing here knows ROS."""
