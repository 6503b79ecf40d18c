from ros_graph import ros  # noqa: F401
