# What the classifier (emg/gesture_raw) or the decoder (emg/gesture) says of one window.

# The header of the frame that completed the window.
std_msgs/Header header

uint32 stream_id
# One past the window's last sample.
uint64 sample
# Samples a second, as in the frames.
float64 rate
# Seconds of signal from one message to the next.
float64 step

string label
string[] labels
# In the order of labels.
float64[] posteriors
# How hard the gesture is made: 0 at rest, 1 as in training, at most 2.
float64 strength 1.0
# Each filtered channel's root mean square, in the model's unit.
float64[] levels

# False if the signal cannot be trusted. The label is then "rest", and fault says why.
bool usable true
string fault

# The model's fingerprint, and what its decoders need from its classifier.
string model_id
float64[] evidence
