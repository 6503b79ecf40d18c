"""That the arm stops. benchmarks/stopping.py measures how soon."""

from ros_graph import skip_without_ros

skip_without_ros()

from severed import stopping_times

# Far longer than it should take, and shorter than the wrist takes to reach its limit.
GENEROUS_S = 2.0


def test_the_arm_stops_when_any_node_is_frozen_or_killed_or_the_board_is_unplugged(ros):
    ros.start("sim_arm")
    times = dict(stopping_times(ros, "simulated"))
    assert len(times) == 9
    assert max(times.values()) < GENEROUS_S, times
