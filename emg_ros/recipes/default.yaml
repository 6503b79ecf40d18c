about: Amplitudes, bands and covariances, heavy-tailed LDA, an HMM and a vote.
window_ms: 200
step_ms: 50
filters:
  - highpass_if_raw: {hz: 15, order: 2}
  - lowpass: {hz: 500}
  - notch: {hz: 50, quality: 10}
  - notch: {hz: 60, quality: 10}
labellers: [follow]
onset_ms: 400
release_ms: 700
efforts: [0.6, 2]
features: [signature]
classifier: student
decoders:
  - hmm: {steadiness: 0.5}
  - vote: {windows: 2}
adaptation: {blend: {rows: 300}}
