# An unbroken run of EMG samples.

# The stamp is when the last sample reached the driver. Decisions count samples, not stamps.
std_msgs/Header header

# Changes whenever the count of samples starts afresh.
uint32 stream_id
# The number of this frame's first sample. A jump from one frame to the next is a gap.
uint64 first_sample
# Samples a second, on each channel.
float64 rate
uint16 channels
# Interleaved: every channel of the first sample, then every channel of the second.
float64[] samples

# "V", "mV", "uV", "counts", or empty if unknown.
string unit
# The converter's range, in that unit. They are equal if it is unknown.
float64 range_min
float64 range_max
# One for each channel, or empty.
string[] channel_names
