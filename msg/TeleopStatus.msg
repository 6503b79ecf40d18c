# What teleop is doing, and why the arm is still. Sent on every change, and twice a second.

# A real arm starts DISABLED. STOPPED lasts until teleop is reset.
string ENABLED=enabled
string DISABLED=disabled
string STOPPED=stopped

# frame_id is the robot's base frame.
std_msgs/Header header

string robot
bool simulated
string state

# One word for programs, such as "moving", "rest", "limit" or "signal".
string reason
# The same for people, with the cure.
string message
# As in diagnostic_msgs/DiagnosticStatus: 0 is fine, 1 a warning and 2 an error.
uint8 level

string mode
string[] modes

# Every gesture that the robot's profile uses, then what it does in this mode (or ""), and its gain.
string[] gestures
string[] motions
float64[] gains
