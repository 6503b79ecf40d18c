"""That the arm stops. benchmarks/stopping.py measures how soon."""

from ros_graph import skip_without_ros

skip_without_ros()

from severed import stopping_times

# Far more than it should turn, and short of the wrist's limit. Time would not do: freezing a node
# can hold up the arm's reports.
GENEROUS_RAD = 1.0


def test_the_arm_stops_when_any_node_is_frozen_or_killed_or_the_board_is_unplugged(ros):
    ros.start("sim_arm")
    turns = {cut: radians for cut, _, radians in stopping_times(ros, "simulated")}
    assert len(turns) == 9
    assert max(turns.values()) < GENEROUS_RAD, turns
