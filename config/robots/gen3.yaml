# Names: ros2_kortex. Positions are those of kortex_description, less 0.1 rad.
about: A Kinova Gen3 with seven joints and a Robotiq 2F-85.
controller: joint_trajectory_controller

joints:
  joint_1: {continuous: true, speed: 0.3, acceleration: 3}
  joint_2: {lower: -2.14, upper: 2.14, speed: 0.3, acceleration: 3}
  joint_3: {continuous: true, speed: 0.3, acceleration: 3}
  joint_4: {lower: -2.47, upper: 2.47, speed: 0.3, acceleration: 3}
  joint_5: {continuous: true, speed: 0.5, acceleration: 5}
  joint_6: {lower: -1.99, upper: 1.99, speed: 0.5, acceleration: 5}
  joint_7: {continuous: true, speed: 0.5, acceleration: 5}

gripper:
  action: robotiq_gripper_controller/gripper_cmd
  joint: robotiq_85_left_knuckle_joint
  open: 0.0
  closed: 0.7929

servo:
  node: servo_node
  linear: {speed: 0.1, acceleration: 1}
  angular: {speed: 0.3, acceleration: 3}

modes:
  wrist:
    flexion: +joint_6
    extension: -joint_6
    pronation: +joint_7
    supination: -joint_7
    radial: +joint_5
    ulnar: -joint_5
    open: open gripper
    close: close gripper
  arm:
    flexion: +joint_2
    extension: -joint_2
    pronation: +joint_1
    supination: -joint_1
    open: -joint_4
    close: +joint_4
  cartesian:
    flexion: -z
    extension: +z
    pronation: +y
    supination: -y
    open: +x
    close: -x
  swivel:
    flexion: +joint_3
    extension: -joint_3
    pronation: +joint_5
    supination: -joint_5
    open: open gripper
    close: close gripper
