about: The simulated arm of urdf/arm.urdf.
controller: sim_arm

joints:
  shoulder_pan: {lower: -2.9, upper: 2.9, speed: 0.8, acceleration: 8}
  shoulder_lift: {lower: -1.2, upper: 1.6, speed: 0.8, acceleration: 8}
  elbow: {lower: -1.5, upper: 1.2, speed: 0.8, acceleration: 8}
  wrist_roll: {lower: -2.9, upper: 2.9, speed: 1.4, acceleration: 14}
  wrist_flex: {lower: -1.8, upper: 1.8, speed: 1.2, acceleration: 12}
  wrist_deviation: {lower: -1.2, upper: 1.2, speed: 1.0, acceleration: 10}

gripper: {joint: gripper, open: 0.8, closed: 0.0, speed: 2.0}

servo:
  node: sim_arm
  linear: {speed: 0.2, acceleration: 2}
  angular: {speed: 0.8, acceleration: 8}

modes:
  wrist:
    flexion: +wrist_flex
    extension: -wrist_flex
    pronation: +wrist_roll
    supination: -wrist_roll
    radial: +wrist_deviation
    ulnar: -wrist_deviation
    open: open gripper
    close: close gripper
  arm:
    flexion: +shoulder_lift
    extension: -shoulder_lift
    pronation: +shoulder_pan
    supination: -shoulder_pan
    open: -elbow
    close: +elbow
  cartesian:
    flexion: -z
    extension: +z
    pronation: +y
    supination: -y
    open: +x
    close: -x
  swivel:
    flexion: +wrist_flex
    extension: -wrist_flex
    pronation: +wrist_deviation
    supination: -wrist_deviation
    open: open gripper
    close: close gripper
