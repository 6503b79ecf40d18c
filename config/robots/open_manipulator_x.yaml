# Names: open_manipulator 4.1. Positions are those of its description, less 0.1 rad.
about: A ROBOTIS OpenMANIPULATOR-X.
controller: arm_controller
frame: link1
slack: 0.03  # Its servos sag under load.

joints:
  joint1: {lower: -3.04, upper: 3.04, speed: 0.6, acceleration: 6}
  joint2: {lower: -1.4, upper: 1.4, speed: 0.6, acceleration: 6}
  joint3: {lower: -1.4, upper: 1.3, speed: 0.6, acceleration: 6}
  joint4: {lower: -1.6, upper: 1.87, speed: 0.8, acceleration: 8}

gripper:
  action: gripper_controller/gripper_cmd
  joint: gripper_left_joint
  open: 0.019
  closed: -0.01

modes:
  wrist:  # It has no wrist roll, so the base turns instead.
    flexion: +joint4
    extension: -joint4
    pronation: +joint1
    supination: -joint1
    open: open gripper
    close: close gripper
  arm:
    flexion: +joint2
    extension: -joint2
    pronation: +joint1
    supination: -joint1
    open: -joint3
    close: +joint3
