<?xml version="1.0" encoding="UTF-8"?>
<!-- The driver loads this unless you name a profile of your own. Fast DDS finds a lost packet only
     at its next heartbeat, which is 3 s away by default. See docs/two-hosts.md. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="emg_ros_driver" is_default_profile="true">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>25000000</nanosec></heartbeatPeriod>
      <nackResponseDelay><sec>0</sec><nanosec>0</nanosec></nackResponseDelay>
    </times>
  </data_writer>
</profiles>
