about: Amplitudes, bands and covariances, heavy-tailed LDA, an HMM and a vote.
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
  - hmm: {steadiness: 0.5}
  - vote: {windows: 2}
adaptation: {blend: {rows: 300}}
