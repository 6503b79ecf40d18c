# The gesture that is being asked for. With emg/frames, it makes a bag a labelled recording.

# What is asking. A real arm is disabled while CALIBRATION or FITTS cues keep coming, so their
# senders repeat them several times a second.
string CALIBRATION=calibration
string FITTS=fitts
# The driver's own account of a recording or a simulated forearm. The forearm obeys all others.
string PLAYBACK=playback
string MANUAL=manual

std_msgs/Header header
string activity

# Empty if nothing is asked for: those samples are unlabelled.
string label
# 1 is an ordinary contraction.
float64 effort 1.0

# The cue holds for this stream from first_sample up to end_sample, or onwards if that is 0.
# Where cues overlap the later message wins, which is how a spoiled repetition is withdrawn.
uint32 stream_id
uint64 first_sample
uint64 end_sample
