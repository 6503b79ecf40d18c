<?xml version="1.0"?>
<package format="3">
  <name>control_msgs</name>
  <version>0.0.0</version>
  <description>For the tests of emg_ros alone: the few interfaces of control_msgs that teleop uses.</description>
  <maintainer email="emg-ros@example.invalid">The emg_ros project</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
