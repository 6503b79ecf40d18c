rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 1885236
  files:
  - duration:
      nanoseconds: 1885236
    message_count: 26
    path: recording_mcap_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1797849025807661869
  message_count: 26
  relative_file_paths:
  - recording_mcap_0.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1797849025807661869
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 6
    topic_metadata:
      name: /emg/cue
      offered_qos_profiles: ''
      serialization_format: cdr
      type: emg_ros/msg/Cue
      type_description_hash: 
        RIHS01_fe537cd8ecf85837b84b9795789b4326f818a14923205efc52b8f9d9bdd246be
  - message_count: 20
    topic_metadata:
      name: /emg/frames
      offered_qos_profiles: ''
      serialization_format: cdr
      type: emg_ros/msg/EmgFrame
      type_description_hash: 
        RIHS01_d6f97126ec37fb574890175d59ac397dd35c61116217f86d3dead4b232168f71
  version: 8
