about: Amplitudes, bands and covariances, heavy-tailed LDA, a vote and an HMM.
window_ms: 200
step_ms: 50
filters:
  - highpass_if_raw: {hz: 10, order: 2}
  - lowpass: {hz: 500}
  - notch: {hz: 50, quality: 20}
  - notch: {hz: 60, quality: 20}
labellers: [follow]
onset_ms: 400
release_ms: 1000
efforts: [0.45, 1.6]
features: [signature]
classifier: student
decoders:
  - vote: {windows: 2}
  - hmm: {steadiness: 0.5}
adaptation: {blend: {rows: 200}}
