about: A Franka FR3 with the Franka Hand.
controller: fr3_arm_controller
frame: fr3_link0
joint_states: [franka/joint_states, franka_gripper/joint_states]
slack: 0.02

joints:
  fr3_joint1: {lower: -2.64, upper: 2.64, speed: 0.3, acceleration: 3}
  fr3_joint2: {lower: -1.68, upper: 1.68, speed: 0.3, acceleration: 3}
  fr3_joint3: {lower: -2.8, upper: 2.8, speed: 0.3, acceleration: 3}
  fr3_joint4: {lower: -2.94, upper: -0.26, speed: 0.3, acceleration: 3}
  fr3_joint5: {lower: -2.7, upper: 2.7, speed: 0.5, acceleration: 5}
  fr3_joint6: {lower: 0.65, upper: 4.41, speed: 0.5, acceleration: 5}
  fr3_joint7: {lower: -2.91, upper: 2.91, speed: 0.5, acceleration: 5}

gripper:
  action: franka_gripper/gripper_action
  joint: fr3_finger_joint1
  open: 0.039
  closed: 0.0
  effort: 20
  whole_stroke: true

servo:
  node: servo_node
  linear: {speed: 0.1, acceleration: 1}
  angular: {speed: 0.3, acceleration: 3}

modes:
  wrist:
    flexion: -fr3_joint6
    extension: +fr3_joint6
    pronation: +fr3_joint7
    supination: -fr3_joint7
    radial: +fr3_joint5
    ulnar: -fr3_joint5
    open: open gripper
    close: close gripper
  arm:
    flexion: +fr3_joint2
    extension: -fr3_joint2
    pronation: +fr3_joint1
    supination: -fr3_joint1
    open: +fr3_joint4
    close: -fr3_joint4
  cartesian:
    flexion: -z
    extension: +z
    pronation: +y
    supination: -y
    open: +x
    close: -x
  swivel:
    flexion: +fr3_joint3
    extension: -fr3_joint3
    pronation: +fr3_joint5
    supination: -fr3_joint5
    open: open gripper
    close: close gripper
