<?xml version="1.0" encoding="UTF-8"?>
<!-- fastdds.xml, as Fast DDS 3 spells it. That is from Kilted on. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="emg_ros" is_default_profile="true">
    <rtps><builtin><discovery_config>
      <leaseAnnouncement><sec>0</sec><nanosec>500000000</nanosec></leaseAnnouncement>
    </discovery_config></builtin></rtps>
  </participant>
  <data_writer profile_name="emg_ros" is_default_profile="true">
    <times>
      <heartbeat_period><sec>0</sec><nanosec>25000000</nanosec></heartbeat_period>
      <nack_response_delay><sec>0</sec><nanosec>0</nanosec></nack_response_delay>
    </times>
  </data_writer>
</profiles>
